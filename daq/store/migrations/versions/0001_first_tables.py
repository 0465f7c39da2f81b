"""The first tables. A released migration is never edited."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def _required(kind: type[sa.types.TypeEngine], names: str) -> list[sa.Column]:  # type: ignore[type-arg]
    return [sa.Column(name, kind, nullable=False) for name in names.split()]


def _row_id() -> sa.Column[int]:
    return sa.Column("id", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True)


def upgrade() -> None:
    identity = op.create_table("identity", sa.Column("store_id", sa.Text, primary_key=True))
    op.bulk_insert(identity, [{"store_id": secrets.token_hex(8)}])
    op.create_table(
        "streams",
        _row_id(),
        *_required(sa.Text, "station instrument stream batches seqs"),
        *_required(sa.BigInteger, "started_time_us end_seq stored rejected"),
        sa.Column("header", sa.Text),
        sa.Column("latest", sa.Text),
        sa.UniqueConstraint("station", "instrument", "stream", name="streams_by_name"),
    )
    for table in ("loose", "blocks"):
        op.create_table(
            table,
            _row_id(),
            *_required(sa.BigInteger, "stream_id first_batch end_batch end_seq last_us"),
            *_required(sa.BigInteger, "least_time_us greatest_time_us"),
            *_required(sa.LargeBinary, "payload"),
        )
    op.create_index("blocks_by_batch", "blocks", ["stream_id", "end_batch"], unique=True)
    for name, columns in {
        "blocks_by_seq": ["end_seq"],
        "blocks_by_elapsed": ["last_us"],
        "blocks_by_time": ["greatest_time_us", "least_time_us"],
    }.items():
        op.create_index(name, "blocks", ["stream_id", *columns, "first_batch"])
    op.create_table(
        "peaks",
        *_required(sa.BigInteger, "stream_id width_s bucket"),
        *_required(sa.Text, "name"),
        *_required(sa.Double, "low high"),
        sa.PrimaryKeyConstraint("stream_id", "width_s", "name", "bucket"),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "sessions",
        sa.Column("id", sa.Text, primary_key=True),
        *_required(sa.BigInteger, "created_time_us revision"),
        *_required(sa.Text, "summary keywords outline_text"),
    )
    op.create_table(
        "session_events",
        sa.Column("session_id", sa.Text, sa.ForeignKey("sessions.id"), primary_key=True),
        sa.Column("revision", sa.BigInteger, primary_key=True),
        *_required(sa.Text, "body"),
    )
