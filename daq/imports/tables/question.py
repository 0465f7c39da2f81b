"""What the user is asked when the columns of a table cannot be told."""

from daq.base.errors import InputError
from daq.base.text import Text
from daq.base.validation import Model


class ColumnChoice(Model):
    """One thing that a column can be. `name` is how the parameter `columns` says it."""

    name: str
    label: Text


class AskedColumn(Model):
    """A heading with its first cells. `choice` names what it was taken for, or is empty."""

    heading: str
    cells: list[str]
    choice: str


class ColumnQuestion(Model):
    """Answer with `columns`: a choice's name for each of these columns, with commas between.

    With `by_row`, the table's names stand at the start of its rows.
    """

    columns: list[AskedColumn]
    choices: list[ColumnChoice]
    by_row: bool


class UnclearColumnsError(InputError):
    """A table is refused, and could be read if the user said what its `columns` are."""

    columns: ColumnQuestion | None = None
