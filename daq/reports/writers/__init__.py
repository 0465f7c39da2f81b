"""Write the model of a report as PDF, Word, Excel or HTML. A writer knows no outline."""
