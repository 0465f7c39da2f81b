"""Read values from files: field sheets, tables, receiver logs and penetrometer exports."""
