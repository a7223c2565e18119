// The document arrives as JSON, and its strings are set as text: none is evaluated as markup.
#let doc = json(bytes(sys.inputs.document))
#let (navy, soft, rule, amber, wash) = ("#1f3a5f", "#56616d", "#d8dee5", "#b9770e", "#f2f5f8").map(rgb)

#set document(title: doc.title + ": " + doc.company)
#set text(font: "Libertinus Serif", size: 11pt, lang: "en", fill: rgb("#1c2530"))
#set par(leading: 0.6em)
#set page(
  paper: "us-letter",
  margin: (x: 0.8in, y: 0.9in),
  footer: context {
    set text(size: 10pt, fill: soft)
    grid(
      columns: (1fr, auto),
      column-gutter: 1em,
      doc.status + ". " + doc.subtitle,
      counter(page).display("1 of 1", both: true),
    )
  },
)
#set heading(numbering: "1.1.")
#show heading: set text(fill: navy)
#show heading.where(level: 1): it => block(
  width: 100%, above: 2em, below: 1em, sticky: true,
  stroke: (bottom: 1pt + navy), inset: (bottom: 5pt), it,
)
#show heading.where(level: 2): set block(above: 1.6em, below: 0.9em)

#let caption(words) = block(sticky: true, above: 1.4em, below: 0.6em, text(fill: navy, weight: "bold", words))

#let data-table(b) = {
  set text(size: 10pt, number-width: "tabular")
  let count = b.header.len()
  let all-text = b.text_columns == count
  let body = table(
    columns: range(count).map(n => if all-text and n > 0 or not all-text and n == b.text_columns - 1 or b.text_columns == 0 { 1fr } else { auto }),
    align: (x, y) => (if x < b.text_columns { left } else { right }) + (if y == 0 { bottom } else { top }),
    inset: (x: 5pt, y: 4pt),
    fill: (_, y) => if y == 0 { wash },
    stroke: (_, y) => (bottom: if y == 0 { 0.7pt + navy } else { 0.4pt + rule }),
    table.header(..b.header.map(strong)),
    ..b.rows.flatten(),
    ..if b.total != none { (table.hline(stroke: 0.7pt + navy), ..b.total.map(strong)) },
  )
  block(breakable: b.rows.len() > 14, above: 1.4em, caption(b.caption) + body)
}

#text(fill: amber, weight: "bold", tracking: 0.06em, upper(doc.status))
#block(above: 1em, below: 1.2em, text(size: 28pt, weight: "bold", fill: navy, doc.title))
#text(size: 15pt, doc.company) \
#text(fill: soft, doc.subtitle)

#v(1em)
#grid(
  columns: (1fr,) * doc.headlines.len(),
  column-gutter: 10pt,
  inset: 9pt,
  fill: wash,
  stroke: (top: 2pt + navy),
  ..doc.headlines.map(h => [
    #text(size: 10pt, fill: soft, h.label) \
    #text(size: 15pt, weight: "bold", h.figure) \
    #text(size: 10pt, fill: soft, h.note)
  ]),
)

#if doc.attention.len() > 0 {
  block(width: 100%, above: 1.5em, inset: 10pt, fill: rgb("#fdf6e9"), stroke: (left: 3pt + amber))[
    *Needs attention*
    #list(..doc.attention)
  ]
}

#v(1em)
#{
  show heading: it => block(below: 0.8em, text(size: 12pt, it.body))
  show heading.where(level: 1): it => block(below: 0.8em, sticky: true, text(size: 12pt, it.body))
  outline(depth: 1)
}
#pagebreak()

#for b in doc.blocks {
  if b.kind == "heading" {
    heading(level: b.level, b.text)
  } else if b.kind == "paragraph" {
    par(b.text)
  } else if b.kind == "bullets" {
    list(spacing: 0.8em, ..b.entries)
  } else if b.kind == "table" {
    data-table(b)
  } else if b.kind == "figure" {
    block(breakable: false, above: 1.4em, caption(b.caption) + image(bytes(b.svg), format: "svg", width: 100%, alt: b.caption))
  } else if b.kind == "blank" {
    block(width: 100%, inset: 16pt, stroke: (paint: amber, dash: "dashed"), text(fill: amber, b.text))
  }
}
