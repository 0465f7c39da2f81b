"""Add the station's rulings, and checksums. From here on, payloads are written in gzip form."""

import sqlalchemy as sa
from alembic import op

from daq.base.checksums import compute_checksum

revision = "0002"
down_revision = "0001"

_STREAM = "station instrument stream batches seqs started_time_us end_seq stored rejected"
_CHECKSUMS = (  # table, new column, the table's key, and the columns that the checksum covers
    ("streams", "checksum", "id", f"{_STREAM} header latest"),
    ("sessions", "checksum", "id", "id revision summary keywords"),
    ("sessions", "outline_checksum", "id", "outline_text"),
    ("session_events", "checksum", "session_id revision", "session_id revision body"),
)


def upgrade() -> None:
    op.create_table(
        "rulings",
        sa.Column("outline", sa.Text, primary_key=True),
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("body", sa.Text, nullable=False),
        sa.Column("checksum", sa.BigInteger),
    )
    connection = op.get_bind()
    for name, new, key, covered in _CHECKSUMS:
        op.add_column(name, sa.Column(new, sa.BigInteger))
        table = sa.table(name, *map(sa.column, {new, *key.split(), *covered.split()}))
        for row in connection.execute(sa.select(table)).mappings().all():
            update = table.update().filter_by(**{each: row[each] for each in key.split()})
            checksum = compute_checksum(*map(row.get, covered.split()))
            connection.execute(update.values({new: checksum}))
