// One plot as a picture of its own, for Word and HTML. A watermark must show through it.
#import "plot.typ": show-plot
#set page(width: auto, height: auto, margin: (x: 0pt, y: 1mm), fill: none)
#show-plot(json("data.json"))
