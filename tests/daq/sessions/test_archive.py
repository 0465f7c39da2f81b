import pytest

from daq.base.errors import NotFoundError
from daq.sessions.editing import entry
from daq.sessions.history.archive import SessionArchive
from tests.daq.sessions.support import NOBODY, captured, new_session, sound


def depth(index, depth_cm):
    cells = [entry.Cell(path=("depths_cm", index), value=depth_cm)]
    return lambda state: entry.patch_cells(state, "depth", cells, NOBODY)


def test_a_session_comes_back_whole(database):
    state = new_session("patting-ridger", machine={"maker": "红星\0机械"})
    state = captured(state, ("noise", "runs_db"), [sound(91, "C", "slow")] * 3)
    state = captured(state, ("noise", "runs_db", 0), [sound(88.1)] * 5)
    state = state.apply_events(entry.close_session(state, NOBODY))
    SessionArchive(database).add(state)

    loaded = SessionArchive(database).load(state.id)
    assert loaded.describe().model_dump() == state.describe().model_dump()
    assert loaded.results.model_dump() == state.results.model_dump()
    assert (loaded.record, loaded.corrections) == (state.record, state.corrections)
    assert SessionArchive(database).search("红星 RIDGER\0") == [state.summarise()]


def test_a_writer_that_another_process_overtakes_decides_again(database):
    ours, theirs, state = (
        SessionArchive(database),
        SessionArchive(database),
        new_session("strip-tiller"),
    )
    ours.add(state)
    seen = []

    def slowly(state):
        if not seen:
            theirs.change(state.id, depth(0, 7))
        seen.append(state.values.get("depth"))
        return depth(1, 8)(state)

    ours.change(state.id, slowly)
    assert seen == [None, {"depths_cm": [7]}]
    assert theirs.load(state.id).values["depth"] == {"depths_cm": [7, 8]}


@pytest.mark.parametrize("name", ["20260615-00000000", "\0", "' OR 1=1 --"])
def test_an_unknown_session_is_not_found(database, name):
    with pytest.raises(NotFoundError):
        SessionArchive(database).load(name)
