"""Turn results into the model of a report: tables, notes, annexes and plots."""
