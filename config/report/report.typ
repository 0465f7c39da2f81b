// The PDF's layout. A string from the data is always shown as it is, and never evaluated.
#import "plot.typ": show-plot
#let report = json("data.json")
#let sans = ("Noto Sans SC", "Libertinus Serif")
#let shade(tone) = rgb("#" + report.colours.at(tone, default: "000000"))
// A long word, such as a digest, may break anywhere.
#let loose(words) = {
  show regex("[!-~]{24,}"): word => word.text.clusters().map(box).join()
  words
}

#set document(title: report.title + " " + report.number, author: report.cover.issuer)
#set text(font: ("Noto Serif SC", "Libertinus Serif"), size: 10.5pt, lang: report.language)
#set smartquote(enabled: false)
#set par(leading: 0.55em, spacing: 0.75em)
#set page(
  paper: "a4",
  margin: (top: 26mm, bottom: 20mm, left: 22mm, right: 18mm),
  header: align(center, text(9pt, {
    report.number
    if report.marks != "" { linebreak(); text(font: sans, fill: shade("bad"), report.marks) }
  })),
  footer: context align(center, text(9pt, report.paging
    .replace("{pages}", str(counter(page).final().first()))
    .replace("{page}", str(counter(page).get().first())))),
  foreground: if report.watermark != "" {
    rotate(-45deg, align(center, text(44pt, font: sans, fill: rgb("#b3261e22"), report.watermark)))
  },
)
#show heading: set text(font: sans, weight: "regular")
#show heading.where(level: 1): set text(14pt)
#show heading.where(level: 2): set text(11.5pt)

#let caption(words) = align(center, text(9.5pt, font: sans, words))

#let cell(each) = table.cell(
  colspan: each.span,
  rowspan: each.depth,
  breakable: each.text.len() > 600 or each.depth > 6,
  align: horizon + if each.align == "left" { left } else { center },
  fill: if each.tone == "label" { rgb("#" + report.fill) },
  {
    text(fill: shade(each.tone), loose(each.text))
    if each.note != "" and each.text != "" { linebreak() }
    text(7.5pt, fill: shade("quiet"), loose(each.note))
  },
)

#let show-block(each) = if each.kind == "Heading" {
  heading(level: 2, each.text)
} else if each.kind == "Paragraph" {
  par(text(if each.style == "note" { 9pt } else { 10.5pt }, fill: shade(each.tone), loose(each.text)))
} else if each.kind == "Statement" {
  block(width: 100%, stroke: 1.5pt, inset: 3.5mm, {
    align(center, text(16pt, font: sans, fill: shade(each.tone), each.headline))
    for line in each.lines { par(loose(line)) }
  })
} else if each.kind == "Table" {
  block(breakable: not each.is_unbroken, above: 1em, {
    set text(9.5pt)
    if each.caption != "" { block(sticky: true, width: 100%, below: 0.6em, caption(each.caption)) }
    table(
      columns: each.shares.map(share => share * 100%),
      stroke: 0.5pt,
      inset: (x: 1.2mm, y: 1.5mm),
      ..if each.head.len() > 0 { (table.header(..each.head.map(cell)),) },
      ..each.cells.map(cell),
    )
  })
} else if each.kind == "Photograph" {
  block(breakable: false, width: 100%, above: 1em, {
    align(center, image(each.file, width: each.width_mm * 1mm))
    caption(each.caption)
  })
} else if each.kind == "Picture" {
  block(breakable: false, width: 100%, above: 1.4em, {
    align(center, show-plot(each.plot))
    caption(each.caption)
  })
} else if each.kind == "Signatures" {
  block(breakable: false, width: 100%, above: 9mm, {
    grid(
      columns: each.lines.map(_ => 1fr),
      ..each.lines.map(((role, name)) => { par(role); block(height: 6mm, name); par(each.date) }),
    )
    v(7mm)
    align(right, each.seal)
  })
}

#align(center, {
  let cover = report.cover
  block(height: 34mm, if cover.mark != none { image(cover.mark.file, width: cover.mark.width_mm * 1mm) })
  par(text(18pt, font: sans, cover.kind))
  v(4mm)
  par(text(34pt, font: sans, report.title))
  v(18mm)
  set text(14pt)
  grid(
    columns: (auto, 105mm),
    column-gutter: 5mm,
    row-gutter: 5mm,
    inset: (bottom: 2mm),
    align: (left + bottom, center + bottom),
    stroke: (x, _) => if x == 1 { (bottom: 0.75pt) },
    ..cover.lines.flatten().map(loose),
  )
  v(1fr)
  par(text(16pt, font: sans, cover.issuer))
  par(cover.date)
  v(12mm)
})
#pagebreak()
#for section in report.sections {
  if section.new_page { pagebreak(weak: true) }
  heading(level: 1, section.title)
  for each in section.blocks { show-block(each) }
}
