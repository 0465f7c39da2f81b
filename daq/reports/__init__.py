"""Reports: one model (`compose`), made from plain data (`source`), and a writer for each format."""
