// A casebook. Annotations take their room whether or not they show, so both forms of it have the same pages.
#let book = json(bytes(sys.inputs.content))
#let quiet(body) = text(size: 9pt, fill: luma(80), body)
#let annotation(body) = if book.annotated { body } else { hide(body) }
#let tag(words, colour, dashed: false, weight: "regular") = annotation(box(
  fill: rgb(colour), inset: 3pt, stroke: (thickness: 0.5pt, dash: if dashed { "dashed" } else { "solid" }),
  text(font: "DejaVu Sans Mono", size: 9pt, weight: weight, words),
))
#let blank(width) = box(width: width, height: 14pt, stroke: 0.5pt, baseline: 3pt)
#let tick(multiple) = box(width: 8pt, height: 8pt, stroke: 0.5pt, radius: if multiple { 0pt } else { 4pt }, baseline: 1pt)

#set document(title: book.study + ": " + book.title)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en")
#set heading(bookmarked: false)
#show heading: set text(size: 15pt)
#set page(
  paper: "us-letter", margin: (x: 0.85in, top: 1.1in, bottom: 0.9in),
  footer: context quiet[#book.study: #book.title #h(1fr) Page #counter(page).display("1 of 1", both: true)],
)

#text(size: 20pt, weight: "bold", book.title)

#text(size: 14pt, book.study)

#book.description

#outline(title: "Contents")
#annotation(quiet[
  A solid box names where an entry goes in SDTM. A dashed one shows a value that is set beforehand or worked out.
])

#for form in book.forms {
  set page(header: [#quiet(form.name) #h(1fr) Site #blank(50pt) #h(8pt) Subject #blank(70pt)])
  heading(form.name)
  context [#metadata(("form", here().page())) <place>]
  if form.visits.len() > 0 { block(quiet("Visits: " + form.visits.join(", "))) }
  for words in form.instructions { block(emph(words)) }
  block(sticky: true, form.domains.map(one => tag(one.text, one.colour, weight: "bold")).join(h(4pt)))
  for group in form.groups.filter(group => group.questions.len() > 0) {
    let caption = strong(group.name) + if group.repeating { h(1fr) + quiet[Fill in once for each record] }
    let head = if group.name != "" or group.repeating { (table.header(table.cell(colspan: 3, fill: luma(235), caption)),) }
    set table.cell(breakable: false)
    let lines = group.questions.map(one => calc.max(2, one.choices.len())).sum()
    block(above: 8pt, below: 8pt, breakable: lines > 24, table(
      columns: (31%, 33%, 36%), inset: 5pt, stroke: (x, y) => (bottom: 0.4pt + luma(190)),
      ..head,
      ..group.questions.map(one => {
        let answer = if one.preset != "" { one.preset } else if one.choices.len() > 0 {
          grid(columns: 2, column-gutter: 4pt, row-gutter: 5pt, ..one.choices.map(c => (tick(one.multiple), c)).flatten())
        } else [#blank(if one.wide { 100% } else { 70pt }) #quiet(one.hint)]
        (
          {
            context [#metadata(("question", here().page())) <place>]
            if not one.hidden { one.text }
            if not one.hidden and one.instructions != "" { linebreak() + quiet(emph(one.instructions)) }
          },
          if not one.hidden { answer },
          one.annotations.map(a => tag(a.text, if a.submitted { group.colour } else { "#ffffff" }, dashed: not a.entered)).join([ ]),
        )
      }).flatten(),
    ))
  }
}
