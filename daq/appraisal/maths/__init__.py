"""The outlines' arithmetic: numbers in, numbers out."""
