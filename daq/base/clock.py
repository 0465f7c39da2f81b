"""Convert wall-clock times to and from whole microseconds since 1970, as they are stored."""

from datetime import UTC, date, datetime, timedelta

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECOND = timedelta(microseconds=1)


def to_us(moment: datetime) -> int:
    return (moment - _EPOCH) // _MICROSECOND


def from_us(microseconds: int) -> datetime:
    return _EPOCH + microseconds * _MICROSECOND


def now() -> datetime:
    return datetime.now(UTC)


def today() -> date:
    """Give the date in this computer's time zone."""
    return now().astimezone().date()
