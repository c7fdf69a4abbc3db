// Draws what the node in the address is made from, and what is made from it.
const content = JSON.parse(document.getElementById("content").textContent);
const nodes = content.nodes.map(([kind, name, label, detail, lack]) => ({ id: `${kind}:${name}`, kind, name, label, detail, lack, users: [] }));
nodes.forEach((node, n) => (node.sources = content.nodes[n][5].map((source) => nodes[source])));
nodes.forEach((node) => node.sources.forEach((source) => source.users.push(node)));
const byId = new Map(nodes.map((node) => [node.id, node]));
const [GAP, ROW, HEIGHT, TOP, LETTER] = [46, 27, 21, 28, 6.9];
const part = (id) => document.getElementById(id);
const address = (node) => `#${encodeURIComponent(node.id)}`;
const named = (node) => (node.label && node.label !== node.name ? `${node.name}: ${node.label}` : node.name);

function add(parent, tag, attributes = {}, text = "") {
  const isDrawn = tag === "svg" || parent instanceof SVGElement;
  const made = isDrawn ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  Object.entries(attributes).forEach(([name, value]) => made.setAttribute(name, value));
  made.textContent = text;
  return parent.appendChild(made);
}

function reached(start, way) {
  const found = new Set([start]);
  for (const node of found) node[way].forEach((other) => found.add(other));
  return found;
}

function draw(chosen, needs) {
  const shown = new Set([...needs, ...reached(chosen, "users")]);
  const columns = content.kinds.map(([kind, head]) => ({ head, own: [...shown].filter((node) => node.kind === kind) })).filter((one) => one.own.length);
  const svg = add(part("picture"), "svg", { role: "group", "aria-label": `Lineage of ${chosen.name}` });
  const lines = add(svg, "g"), places = new Map(), touching = new Map([...shown].map((node) => [node, []]));
  let x = 2;
  for (const { head, own } of columns) {
    const width = Math.min(30, Math.max(head.length, ...own.map((node) => node.name.length))) * LETTER + 14;
    add(svg, "text", { x, y: 16, class: "head" }, head);
    own.forEach((node, row) => places.set(node, { x, y: TOP + row * ROW, width }));
    x += width + GAP;
  }
  const height = TOP + ROW * Math.max(...columns.map((one) => one.own.length));
  Object.entries({ viewBox: `0 0 ${x} ${height}`, style: `width: 100%; max-width: ${x}px; min-width: ${0.75 * x}px` }).forEach(([name, value]) => svg.setAttribute(name, value));
  for (const [node, to] of places) {
    for (const source of node.sources.filter((one) => shown.has(one))) {
      const from = places.get(source), [x1, y1, y2] = [from.x + from.width, from.y + HEIGHT / 2, to.y + HEIGHT / 2];
      const [bend, x2] = from.x === to.x ? [x1 + GAP / 2, x1] : [(x1 + to.x) / 2, to.x];
      const line = add(lines, "path", { d: `M${x1} ${y1}C${bend} ${y1} ${bend} ${y2} ${x2} ${y2}` });
      [node, source].forEach((end) => touching.get(end).push(line));
    }
    const box = add(svg, "a", { href: address(node), class: node.lack ? "lack" : node === chosen ? "chosen" : "" });
    add(box, "title", {}, [named(node), node.detail, node.lack].filter(Boolean).join("\n"));
    add(box, "rect", { ...to, height: HEIGHT, rx: 5 });
    add(box, "text", { x: to.x + 7, y: to.y + 15 }, node.name.length > 30 ? `${node.name.slice(0, 29)}…` : node.name);
    for (const event of ["mouseenter", "focus", "mouseleave", "blur"]) {
      box.addEventListener(event, () => touching.get(node).forEach((line) => lines.appendChild(line).classList.toggle("near", ["mouseenter", "focus"].includes(event))));
    }
  }
}

function show() {
  const id = decodeURIComponent(location.hash.slice(1)) || content.start;
  const chosen = byId.get(id) || byId.get(id.split("[")[0]);
  ["lacks", "ends", "picture", "detail"].forEach((name) => part(name).replaceChildren());
  part("name").textContent = chosen ? named(chosen) : "Displays and endpoints";
  if (!chosen) {
    for (const node of nodes.filter((one) => ["display", "endpoint"].includes(one.kind))) {
      const absent = [...reached(node, "sources")].filter((one) => one.lack).length;
      add(add(part("ends"), "li"), "a", { href: address(node) }, named(node)).after(absent ? ` (lacks ${absent})` : "");
    }
    return;
  }
  const needs = reached(chosen, "sources");
  part("detail").textContent = chosen.detail || "";
  [...needs].filter((node) => node.lack).forEach((node) => add(part("lacks"), "li", {}, `${named(node)}. ${node.lack}`));
  draw(chosen, needs);
}

nodes.forEach((node) => add(part("names"), "option", { value: node.name }, node.label || ""));
part("search").addEventListener("change", (event) => {
  const found = nodes.find((node) => node.name.toLowerCase() === event.target.value.trim().toLowerCase());
  if (found) location.hash = address(found);
});
addEventListener("hashchange", show);
show();
