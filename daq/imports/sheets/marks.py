"""The field sheet's format: what its hidden first column says of each row.

A row that holds values is marked with its line's key. Sheets in the field carry these marks, so
they may be added to but never changed.
"""

# A stamp is a format, the outline's id and a form's name. In format 1, a tab has only one.
FORMATS = ("tillage-daq-sheet/1", "tillage-daq-sheet/2")
STAMP = "tillage-daq-sheet/"
WORDS = "_words"  # titles and advice
NUMBERS = "_numbers"  # numbers the entries of the lines below it
MORE = "_more"  # continues the line above, or the table
OWN = "_own"  # a label of the user's own, and its text
KEYS = "_keys"  # a hidden row that gives the line of each column; the table runs down from it
END = "_end"  # of that table
UNITS = "_units"  # of that table's columns
USED = "_instruments_used"

#: Labels that earlier releases printed and that have been reworded since, by the line's key.
FORMER_LABELS = {"functions": "具备碎土、耙地、镇压、平地等功能的种数"}

MARK_COLUMN, LABEL_COLUMN, UNIT_COLUMN, FIRST_COLUMN = 1, 2, 3, 4
