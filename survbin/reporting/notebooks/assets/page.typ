#set page(paper: "a4", margin: (x: 2.2cm, y: 2cm), numbering: "1 / 1", header: align(right, text(size: 8pt, fill: luma(90), read("running.txt"))))
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", fill: rgb("#22272e"))
#set smartquote(enabled: false)
#set image(width: 70%)
#show raw.where(block: true): it => block(width: 100%, inset: 6pt, fill: if it.lang == "python" { luma(246) }, stroke: (left: 1.5pt + luma(200)), text(size: 7.2pt, it))
#set table(stroke: (_, y) => if y == 0 { (top: 0.8pt) }, fill: (_, y) => if y > 0 and calc.even(y) { luma(246) })
#set table.hline(stroke: 0.5pt)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading.where(level: 1): set text(size: 19pt)
#show heading.where(level: 2): set text(size: 13pt, fill: rgb("#0b5c8e"))
#show link: set text(fill: rgb("#0b5c8e"))
#show table: set text(size: 9pt)
#show table: it => block(stroke: (bottom: 0.8pt), it)
// A table is split over pages only if it is longer than half of one.
#show figure: it => layout(space => {
  let is_long = measure(it.body, width: space.width).height > 12cm
  block(breakable: is_long, width: 100%, it.body)
})
#show quote: it => block(width: 100%, above: 7pt, below: 7pt, inset: 6pt, fill: rgb("#fdf4ee"), stroke: (left: 2pt + rgb("#c8591b")), it.body)
#show quote.where(block: true): set block(above: 7pt, below: 7pt)
#let horizontalrule = line(length: 100%, stroke: 0.5pt)

// A picture stays with its caption, and shrinks a little if it can then stay on this page.
#let fitted(picture) = {
  block(height: 0pt, above: 0pt, below: 7pt)[#metadata(none)<before-picture>]
  block(sticky: true, width: 100%, layout(space => {
    let marks = query(selector(<before-picture>).before(here())) // none in the first pass
    let top = if marks == () { 0pt } else { marks.last().location().position().y }
    let for_caption = 2cm
    let share = (page.height - 2cm - top - for_caption) / measure(picture, width: space.width).height
    let factor = if share > 0.7 and share < 1 { share } else { 1 }
    align(center, box(width: factor * 100%, picture))
  }))
}

