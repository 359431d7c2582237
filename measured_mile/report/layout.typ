// The PDF's look. All that it says comes from report.json as strings, which Typst never reads as markup.
#let report = json("report.json")
#let ink = rgb("#1b2733")
#let grey = rgb("#586470")
#let rule = rgb("#ccd3da")
#let blue = rgb("#14568c")
#let tones = (plain: blue, quiet: grey, good: rgb("#1a7245"), warning: rgb("#a86200"), bad: rgb("#b3261e"))

#set document(title: report.title, date: none)
#set text(font: report.fonts, size: 9pt, fill: ink, lang: "en", hyphenate: false, cjk-latin-spacing: none)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: (210mm - 7in) / 2, top: 17mm, bottom: 19mm),
  footer: context {
    set text(7pt, fill: grey, top-edge: 0.75em)
    grid(
      columns: (1fr, auto, 16mm),
      align: (left, right, right),
      report.short_title, report.footer, counter(page).display("1 / 1", both: true),
    )
  },
)
#set heading(numbering: "1")
#show heading: it => block(above: 2em, below: 0.9em, sticky: true, text(13pt, weight: 600, fill: blue, {
  counter(heading).display() + h(0.6em) + it.body
}))

// A word that is wider than its place may break anywhere, rather than run into the next.
#let fitted(words, room) = if words.len() * 1em.to-absolute() < room { words } else {
  show regex("\S{11,}"): word => context {
    if measure(word).width <= room { word } else { word.text.clusters().map(box).join() }
  }
  words
}
#let prose(words) = context fitted(words, 6.5in)
#let formula(parts) = for (index, part) in parts.enumerate() {
  if calc.odd(index) { sub(typographic: false, size: 0.75em, baseline: 0.2em, part) } else { part }
}
#let title(words) = if words != "" { block(above: 1.4em, below: 0.6em, sticky: true, text(weight: 600, prose(words))) }
#let aside(words) = if words != "" { block(above: 0.7em, text(7.5pt, fill: grey, words)) }

#let sheet(it) = block(breakable: not it.whole, sticky: it.whole and it.leads, above: if it.title == "" { 0.9em } else { 1.4em }, {
  // A table that goes on over the page takes its title along.
  let repeats = not it.whole and it.title != "" and it.header != ()
  if not repeats { title(it.title) }
  set text(it.size * 1pt)
  set par(leading: 0.45em)
  let head = if repeats { 2 } else if it.header == () { 0 } else { 1 }
  let caption = table.cell(colspan: it.widths.len(), align: left, inset: (left: 0pt, bottom: 6pt), {
    text(9pt, weight: 600, it.title)
  })
  let has(part) = it.header.any(column => column.at(part) != "")
  let heading((name, symbol, unit)) = table.cell(align: bottom, {
    text(weight: 600, name)
    if has(1) { if name != "" { linebreak() }; if symbol == "" { hide[x] } else { formula(symbol) } }
    if has(2) { linebreak(); if unit == "" { hide[x] } else { text(fill: grey, unit) } }
  })
  let rooms = it.widths.zip(it.indents).map(((width, indent)) => (width - (1 + indent) * it.size) * 1pt)
  context table(
    columns: it.widths.map(each => each * 1pt),
    align: (x, y) => if it.numeric.at(x) { right } else { left },
    inset: (x, y) => (left: (0.5 + it.indents.at(x)) * 1em, right: 0.5em, y: 0.38em),
    stroke: (x, y) => (
      top: if y - head in it.breaks { 0.4pt + rule },
      left: if x > 0 and calc.rem(x, it.part) == 0 { 0.4pt + rule },
    ),
    fill: (x, y) => if y == head - 1 { rgb("#e9eff5") },
    if head == 0 { table.hline(stroke: 0.4pt + rule) } else {
      table.header(..if repeats { (caption,) }, ..it.header.map(heading))
    },
    ..for row in it.rows {
      row.zip(rooms).map(((cell, room)) => if type(cell) == array { formula(cell) } else { fitted(cell, room) })
    },
    table.hline(stroke: 0.4pt + rule),
  )
  set text(9pt)
  aside(it.note)
})

#let answer(it) = block(
  width: 100%,
  inset: (x: 12pt, y: 11pt),
  fill: tones.at(it.tone).lighten(93%),
  stroke: (left: 3pt + tones.at(it.tone)),
  {
    text(10pt, weight: 600, fill: tones.at(it.tone).darken(15%), prose(it.text))
    if it.facts != () {
      block(above: 12pt, grid(
        columns: (auto,) * it.facts.len(),
        column-gutter: 1fr,
        row-gutter: 7pt,
        ..it.facts.map(((name, ..)) => text(8pt, fill: grey, name)),
        ..it.facts.map(((_, value, unit)) => text(19pt, weight: 600, value) + " " + unit),
      ))
    }
  },
)

#let drawing(it, scale) = box({
  image(it.file, width: scale * 7in)
  for name in it.names {
    let words = text(name.size * scale * 1pt, fill: rgb(name.fill), top-edge: "baseline", name.text)
    context place(top + left, dx: name.x * scale * 1pt - name.side * measure(words).width, dy: name.y * scale * 1pt, words)
  }
})

#let shown(it, scale: 1, leads: true) = if it.kind == "table" { sheet(it) } else if it.kind == "answer" { answer(it) } else if (
  it.kind == "heading"
) { title(it.text) } else if it.kind == "picture" {
  block(width: 100%, breakable: false, above: 1.4em, sticky: it.leads, {
    title(it.title)
    align(center, drawing(it, scale))
    aside(it.caption)
  })
} else if it.tone == "warning" {
  block(stroke: (left: 1.5pt + tones.warning), inset: (left: 7pt, y: 1.5pt), spacing: 0.7em, text(8.5pt, prose(it.text)))
} else if it.tone == "quiet" { block(sticky: leads, text(8pt, fill: grey, prose(it.text))) } else {
  block(sticky: leads, prose(it.text))
}

#let first-page(scale) = {
  let fits = 7in / measure(text(1pt, weight: 600, report.title + " ")).width * 0.99pt
  block(below: 11pt, text(calc.clamp(fits / 1pt, 14, 18) * 1pt, weight: 600, fill: blue, prose(report.title)))
  block(below: 15pt, text(10.5pt, fill: grey, prose(report.subtitle)))
  for each in report.sections.first().blocks { shown(each, scale: scale) }
}
// The plot gives way, so that the warnings stay on the page that is read.
#context {
  let room = 297mm - 36mm
  let scale = (1, 0.9, 0.8, 0.7).find(scale => measure(first-page(scale), width: 7in).height < room)
  first-page(if scale == none { 0.7 } else { scale })
}
#pagebreak()
#block(below: 0.9em, text(13pt, weight: 600, fill: blue)[Contents])
#block(height: calc.ceil((report.sections.len() - 1) / 2) * 13pt, columns(2, {
  show outline.entry: it => block(height: 12.9pt, spacing: 0pt, it)
  outline(title: none)
}))
#for section in report.sections.slice(1) {
  heading(section.title)
  for (index, each) in section.blocks.enumerate(start: 1) { shown(each, leads: index < section.blocks.len()) }
}
