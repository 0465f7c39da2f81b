"""Make the track of one run from a log, which may hold a whole day."""

from collections.abc import Sequence
from typing import Any

from daq.appraisal.maths.line import Position
from daq.appraisal.record.values import MAX_SAMPLES, Track
from daq.base.errors import InputError, TooLargeError
from daq.base.text import join_texts, say
from daq.imports.logs.positions import KEYS, PositionLog
from daq.imports.values.upload import Upload

#: A log of more epochs is cut down to its chosen pass. A shorter one is kept whole.
KEPT_WHOLE = 5000
_MOST_PASSES_QUOTED = 12


def make_track(
    upload: Upload, log: PositionLog, ends: Sequence[Position], choice: Track, is_preview: bool
) -> dict[str, Any]:
    """Give the track for a record. `ends` are A and B, if they are known.

    If the log has several passes, they are put in `upload.pass_list`. Unless this `is_preview`, a
    log that is too long to keep whole is refused until one is chosen.
    """
    everything = range(len(log))
    if not ends:
        upload.pass_advice = "ends_first"
        if len(log) > MAX_SAMPLES:
            raise TooLargeError(say("imports.long_log", limit=MAX_SAMPLES), upload.source)
        return {"fixes": log.list_fixes(everything), **choice}

    import numpy as np

    from daq.appraisal.methods.passes import TrackPlan

    table = np.frombuffer(log.numbers).reshape(-1, len(KEYS))
    placed = np.flatnonzero(~np.isnan(table[:, KEYS.index("lat")]))
    columns = (table[placed, KEYS.index(key)] for key in ("lat", "lon", "time_of_day_s"))
    plan = TrackPlan(ends, *columns)
    chosen = plan.choose(choice)
    if len(plan.passes) > 1:
        upload.pass_list = plan.list_passes((), chosen.number)
        upload.awaits_pass = is_preview and not chosen.number
        upload.pass_advice = "other_pass"
    if chosen.number and len(log) > KEPT_WHOLE:
        rows = range(placed[chosen.kept[0]], placed[chosen.kept[-1]] + 1)
        upload.note("log_cut", kept=len(rows), total=len(log))
        cut_from = {"log_pass": chosen.number, "log_passes": len(plan.passes)}
        return {"fixes": log.list_fixes(rows), **cut_from}
    if len(log) <= MAX_SAMPLES:
        return {"fixes": log.list_fixes(everything), **choice}
    if is_preview and upload.pass_list:
        return {"fixes": log.list_fixes(range(1))}  # only the list of passes is shown
    passes = upload.pass_list.passes[:_MOST_PASSES_QUOTED] if upload.pass_list else []
    cause = chosen.problem or say("track.no_such_pass", n=0)
    listed = join_texts(each.text for each in passes)
    raise InputError(say("imports.which_pass", cause=cause, passes=listed), upload.source)
