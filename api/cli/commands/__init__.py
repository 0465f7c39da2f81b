"""One module per group of commands, each with a typer app named `commands`.

`api.cli.help_groups` gives each command its place in `daq --help`.
"""
