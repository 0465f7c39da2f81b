// A plot, as daq/reports/writers/plots.py lays it out. Places are shares of the frame, from its top left.
#let pen(each) = (paint: rgb(each.colour), thickness: 0.9pt, dash: each.dash, join: "round")

// Put `body` with its middle, or else its side `anchor`, at a point.
#let pin((x, y), body, anchor: center) = place(dx: x, dy: y, box(width: 0pt, height: 0pt, {
  place(anchor + horizon, box(width: 40mm, align(anchor, body)))
}))

#let mark((x, y), each) = {
  let (fill, r) = (rgb(each.colour), 2.3pt)
  let corners = (
    square: ((-0.75, -0.75), (0.75, -0.75), (0.75, 0.75), (-0.75, 0.75)),
    triangle: ((0, -1), (1, 0.8), (-1, 0.8)),
    diamond: ((0, -1.1), (1.1, 0), (0, 1.1), (-1.1, 0)),
    wedge: ((0, 1), (1, -0.8), (-1, -0.8)),
  )
  if each.marker == "circle" {
    place(dx: x - 0.8 * r, dy: y - 0.8 * r, circle(radius: 0.8 * r, fill: fill))
  } else {
    place(dx: x, dy: y, polygon(fill: fill, ..corners.at(each.marker).map(((a, b)) => (a * r, b * r))))
  }
}

#let draw(each, points, marked) = {
  if each.dash != none { place(curve(stroke: pen(each), curve.move(points.first()), ..points.map(curve.line))) }
  if each.marker != none { for point in marked { mark(point, each) } }
}

#let key(each) = box({
  box(width: 6mm, height: 6pt, draw(each, ((0mm, 3pt), (6mm, 3pt)), ((3mm, 3pt),)))
  h(1mm)
  text(8pt, each.label)
})

#let frame(plot) = box(width: 100%, height: plot.height_mm * 1mm, {
  let faint = 0.5pt + luma(224)
  let at((x, y)) = (x * 100%, y * 100%)
  for (x, words) in plot.x_ticks {
    place(line(start: at((x, 0)), end: at((x, 1)), stroke: faint))
    place(dx: x * 100%, dy: 100%, line(end: (0pt, -2.5pt), stroke: 0.6pt))
    pin((x * 100%, 100% + 2.5mm), words)
  }
  for (y, words) in plot.y_ticks {
    place(line(start: at((0, y)), end: at((1, y)), stroke: faint))
    place(dy: y * 100%, line(length: 2.5pt, stroke: 0.6pt))
    pin((-1.5mm, y * 100%), words, anchor: right)
  }
  for each in plot.lines {
    let points = each.points.map(at)
    draw(each, points, points)
  }
  place(rect(width: 100%, height: 100%, stroke: 0.6pt))
})

#let show-plot(plot) = {
  set text(8.5pt, font: ("Noto Sans SC", "Libertinus Serif"))
  set par(leading: 0.55em)
  context {
    let numbers = calc.max(0pt, ..plot.y_ticks.map(((_, words)) => measure(words).width))
    block(width: plot.width_mm * 1mm, inset: (left: 1mm, right: 3mm), grid(
      columns: (auto, 1fr),
      column-gutter: numbers + 3.5mm,
      row-gutter: (2mm, 6mm),
      align: center + horizon,
      [], plot.legend.map(key).join(h(4mm, weak: true)),
      rotate(-90deg, reflow: true, box(width: plot.height_mm * 1mm, plot.y_label)), frame(plot),
      [], plot.x_label,
    ))
  }
}
