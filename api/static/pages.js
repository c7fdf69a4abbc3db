// Conveniences only: every page works without this. Nothing here builds HTML from loaded text.
const all = (selector, within = document) => [...within.querySelectorAll(selector)];

// "/" goes to the search box; the arrow keys walk through its results.
document.addEventListener("keydown", (event) => {
  const box = document.querySelector("input[name=q]");
  if (event.key === "/" && box && !event.target.matches("input, textarea, select")) {
    event.preventDefault();
    box.focus();
  }
  const stops = [box, ...all(".hits a")];
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step && stops.includes(event.target) && stops[stops.indexOf(event.target) + step]) {
    event.preventDefault();
    stops[stops.indexOf(event.target) + step].focus();
  }
});

// Search as you type. A late answer to an earlier keystroke is dropped.
const finder = document.querySelector(".finder input");
let asked = 0;
finder?.addEventListener("input", async () => {
  const turn = ++asked;
  const address = new URL(location.href);
  address.pathname = "/search";
  address.searchParams.set("q", finder.value);
  const response = await fetch(`${address.pathname}${address.search}&fragment=true`);
  const html = await response.text();
  if (turn === asked && response.ok) {
    document.getElementById("results").innerHTML = html;
    history.replaceState(null, "", address);
  }
});

// A box with data-filter hides the rows that lack its words, and opens the groups that keep some.
for (const box of all("[data-filter]")) {
  box.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  box.addEventListener("input", () => {
    const words = box.value.toLowerCase().split(/\s+/).filter(Boolean);
    const kept = new Map();
    for (const row of all(box.dataset.filter)) {
      const text = `${row.textContent} ${row.dataset.words ?? ""}`.toLowerCase();
      row.hidden = !words.every((word) => text.includes(word));
      const group = row.closest("[data-group]");
      if (group) kept.set(group, kept.get(group) || !row.hidden);
    }
    for (const [group, some] of kept) {
      group.hidden = !some;
      group.open = some && words.length > 0;
    }
  });
  if (box.value) box.dispatchEvent(new Event("input")); // typed while a long page was still loading
}
for (const box of all("[data-shows]")) {
  box.addEventListener("change", () => all(box.dataset.shows).forEach((one) => one.classList.toggle("off", !box.checked)));
}

// What is ticked, or linked to, is in sight.
const target = document.getElementById(location.hash.slice(1));
for (const one of [...all(".picker :checked"), target]) one?.closest("details")?.setAttribute("open", "");
const picker = document.querySelector(".picker");
const ticked = picker?.querySelector(":checked");
if (ticked) picker.scrollTop = ticked.getBoundingClientRect().top - picker.getBoundingClientRect().top - 80;

for (const form of all("form.drop")) {
  form.addEventListener("dragover", (event) => event.preventDefault());
  form.addEventListener("drop", (event) => {
    event.preventDefault();
    form.elements.file.files = event.dataTransfer.files;
    form.requestSubmit();
  });
}

// The editor's line numbers, with the line of the fault marked.
const editor = document.querySelector(".editor textarea");
if (editor) {
  const gutter = editor.previousElementSibling;
  const number = () => {
    const lines = editor.value.split("\n").map((_, index) => {
      const line = document.createElement(`${index + 1}` === gutter.dataset.fault ? "mark" : "span");
      line.textContent = index + 1;
      return line;
    });
    gutter.replaceChildren(...lines);
  };
  number();
  editor.addEventListener("input", number);
  editor.addEventListener("scroll", () => (gutter.scrollTop = editor.scrollTop));
  editor.addEventListener("keydown", (event) => {
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) editor.form.requestSubmit();
  });
}

// Leaving an editor by a link or Back would lose what has been typed.
for (const form of all("form.editing")) {
  let typed = false;
  form.addEventListener("input", () => (typed = true));
  form.addEventListener("submit", () => (typed = false));
  addEventListener("beforeunload", (event) => typed && event.preventDefault());
}
