// A plot, as daq/reports/writers/pdf_plot.py lays it out. Places are shares of the frame, from its top left.
#let show-plot(plot) = {
  set text(8.5pt, font: ("Noto Sans SC", "Libertinus Serif"))
  let (width, height) = (132mm, 40mm)
  let at((x, y)) = (x * width, y * height)
  let pen(each) = (paint: rgb(each.colour), thickness: 0.8pt, dash: each.dash, join: "round")
  let centred(x, y, body) = place(dx: x, dy: y, box(width: 0pt, height: 0pt, align(center + horizon, box(width: 40mm, body))))
  let dot(each) = circle(radius: 1.5pt, fill: rgb(each.colour))
  let key(each) = box(baseline: -2pt, if each.is_joined { line(length: 5mm, stroke: pen(each)) } else { dot(each) })

  block(width: width, plot.legend.map(each => box(key(each) + h(1mm) + each.label)).join(h(4mm)))
  box(width: width, height: height, stroke: 0.6pt, {
    let faint = 0.5pt + luma(224)
    for (x, words) in plot.x_ticks {
      place(line(start: at((x, 0)), end: at((x, 1)), stroke: faint))
      centred(x * width, height + 2.5mm, words)
    }
    for (y, words) in plot.y_ticks {
      place(line(start: at((0, y)), end: at((1, y)), stroke: faint))
      centred(-21.5mm, y * height, align(right, words))
    }
    for each in plot.lines {
      let points = each.points.map(at)
      if each.is_joined {
        place(curve(stroke: pen(each), curve.move(points.first()), ..points.map(curve.line)))
      }
      if each.has_dots {
        for (x, y) in points { place(dx: x - 1.5pt, dy: y - 1.5pt, dot(each)) }
      }
    }
    centred(-13mm, height / 2, rotate(-90deg, plot.y_label))
  })
  block(above: 5.5mm, plot.x_label)
}
