"""One module per group of commands, each with a typer app named `commands`."""
