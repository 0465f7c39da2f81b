"""Read CSV files and workbooks as cells, and match their headings to a form."""
