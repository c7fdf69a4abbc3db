// An output's displays. Titles and footnotes are on every page, in margins that are measured to hold them.
#let output = json(bytes(sys.inputs.content))
#let (width, height) = output.size.map(side => side * 1in)
#set document(title: output.title)
#set text(font: "Libertinus Serif", size: 9pt, lang: "en")
#set par(leading: 0.45em, spacing: 0.45em)
#let paged(words) = words.split("\u{0}").join(context [Page #counter(page).display("1 of 1", both: true)])
#let lines(texts) = texts.map(words => block(width: 100%, spacing: 0.45em, align(if words == "\u{0}" { right } else { left }, paged(words)))).join()

#let body(one) = {
  let sides = (column, _) => if column == 0 or one.listing { left } else { center }
  let columns = one.widths.map(share => share * 1fr)
  let row(line) = (pad(left: line.depth * 10pt, line.texts.at(0)), ..line.texts.slice(1)).map(cell => if line.starts { pad(top: 5pt, cell) } else { cell })
  // Lines that must share a page are one cell, with a table of their own.
  let blocks = ((),)
  for line in one.lines {
    blocks.last().push(line)
    if not line.at("leads", default: false) { blocks.push(()) }
  }
  let heading = if one.heading != none { (table.cell(colspan: columns.len(), pad(top: 3pt, one.heading)),) }
  if one.breaks { pagebreak(weak: true) }
  table(
    columns: columns, align: sides, stroke: none, inset: (x: 3pt, y: 2.2pt),
    table.header(table.hline(stroke: 0.6pt), ..one.heads.map(head => table.cell(inset: 3.5pt, align(bottom, strong(head)))), table.hline(stroke: 0.6pt), ..heading),
    ..blocks.map(own => if own.len() < 2 { own.map(row).flatten().map(table.cell.with(breakable: false)) } else {
      table.cell(colspan: columns.len(), inset: 0pt, breakable: false, grid(columns: columns, align: sides, inset: (x: 3pt, y: 2.2pt), ..own.map(row).flatten()))
    }).flatten(),
    table.footer(table.hline(stroke: 0.6pt), table.cell(colspan: columns.len(), inset: 0pt, [])),
  )
}

#for display in output.displays {
  let above = {
    lines(display.header)
    for title in display.titles { align(center, text(size: 10pt, weight: "bold", paged(title))) }
  }
  let below = text(size: 8pt, lines(display.notes + display.footer))
  context {
    let room(part) = measure(block(width: width - 2in, part)).height
    page(
      width: width, height: height, header: above, footer: below, header-ascent: 10pt, footer-descent: 6pt,
      margin: (x: 1in, top: 0.8in + room(above) + 10pt, bottom: 0.6in + room(below) + 6pt),
      {
        place(hide(heading(display.name)))
        for one in display.tables { body(one) }
        for svg in display.figures { align(center, image(bytes(svg), format: "svg", width: calc.min(8in, width - 2in))) }
      },
    )
  }
}
