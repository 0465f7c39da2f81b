// Each page of an attached document, fitted to A4. The data is the number of its pages.
#set page(width: auto, height: auto, margin: 0pt)
#for n in range(json("data.json")) {
  page(image("document.pdf", page: n + 1, width: 210mm, height: 297mm, fit: "contain"))
}
