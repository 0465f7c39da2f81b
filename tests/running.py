"""A pytest plug-in: how the tests share the machine, and what `--quick` and `--release` run."""

import gc
import inspect
import os
import sys
import traceback

import pytest

from tests import forks

# Every test in these folders, and every test that has one of these fixtures, starts a process.
# The folders are the slowest, in this order.
PROCESS_FOLDERS = ("tests/web/", "tests/system/")
PROCESS_FIXTURES = {"central", "guarded", "installed", "mosquitto", "postgresql", "server"}
PROCESS_TESTS = {
    "test_every_page_in_word_is_marked_and_numbered",
    "test_no_page_of_a_template_escapes_the_marks",
    "test_the_page_needs_no_other_file_and_prints_marked_and_numbered",
    "test_the_python_example_prints_what_it_says",
}
# A stall makes it repeat a run. Last in its folder, it runs beside tests that give way.
NEEDS_CALM = "tests/system/test_demo.py"
# These mostly wait on ports and sockets. At the end of a run they would leave the cores idle.
WAITING_FOLDERS = ("tests/simulators/", "tests/drivers/ports/", "tests/drivers/gnss/")
STARTING_EVENTS = {"os.fork", "os.posix_spawn", "os.spawn", "os.system", "subprocess.Popen"}
# These ask a small program about the machine, once: its libraries or version.
ASKING_MODULES = {"ctypes.util", "platform"}
MAX_WORKERS = 8
GC_THRESHOLD = 50_000  # new objects between collections; Python's 700 costs much of the run
NICENESS = pytest.StashKey[int]()

_started = []


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="no process, and no slow test")
    parser.addoption("--release", action="store_true", help="only Wine, Firefox and long sweeps")


def pytest_configure():
    sys.addaudithook(_note_process)
    # numpy would start a thread for each core in every process, and no test needs them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # With no bytecode, each new process would compile all that it imports.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    sys.dont_write_bytecode = False
    forks.allow()
    gc.set_threshold(GC_THRESHOLD)


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(optionalhook=True, tryfirst=True)
def pytest_xdist_auto_num_workers():
    """Two for each core, because a test spends about half of its time waiting."""
    return min(2 * (os.cpu_count() or 1), MAX_WORKERS)


@pytest.hookimpl(tryfirst=True)  # before -m looks at the marks
def pytest_collection_modifyitems(config, items):
    for item in filter(_is_known_to_start_a_process, items):
        item.add_marker(pytest.mark.process)
    if left_out := [item for item in items if not _is_wanted(item)]:
        config.hook.pytest_deselected(items=left_out)
        items[:] = filter(_is_wanted, items)
    if hasattr(config, "workerinput"):
        # Workers take whole files, in this order. A slow file must not be the last to start.
        # The page's files are all first, so each worker closes its browser once, and for good.
        slow_files = {item.path for item in items if item.get_closest_marker("process")}
        items.sort(key=lambda item: not item.nodeid.startswith(WAITING_FOLDERS))
        items.sort(key=lambda item: item.nodeid.startswith(NEEDS_CALM))
        items.sort(key=lambda item: (_rank_folder(item), item.path not in slow_files))
        for item in items:
            is_web = _rank_folder(item) == 0
            item.stash[NICENESS] = 0 if is_web else 5 if item.path in slow_files else 15


def pytest_runtest_setup(item):
    """Give way to the tests that keep real time. A worker's tests come in rising niceness."""
    if hasattr(os, "nice"):
        os.nice(max(item.stash.get(NICENESS, 0) - os.nice(0), 0))


def pytest_runtest_logstart():
    _started.clear()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """Fails a test that starts a process, itself or in a fixture, and does not say so."""
    outcome = yield
    if _started and not item.get_closest_marker("process"):
        advice = "Give it @pytest.mark.process, so that --quick leaves it out."
        pytest.fail(f"This test starts a process: {_started[0]}. {advice}", pytrace=False)
    return outcome


def pytest_sessionfinish(session):
    if hasattr(session.config, "workerinput") or not os.environ.get("DAQ_NO_SKIPS"):
        return  # a worker's results all reach the main process
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if reporter.stats.get("skipped"):
        reporter.write_line("\nDAQ_NO_SKIPS is set, and tests were skipped.", red=True)
        session.exitstatus = pytest.ExitCode.TESTS_FAILED


def _is_wanted(item):
    if bool(item.get_closest_marker("release")) != item.config.getoption("release"):
        return False
    is_slow = item.get_closest_marker("process") or item.get_closest_marker("slow")
    return not (item.config.getoption("quick") and is_slow)


def _is_known_to_start_a_process(item):
    parameters = item.callspec.params if hasattr(item, "callspec") else {}
    return (
        item.nodeid.startswith(PROCESS_FOLDERS)
        or not PROCESS_FIXTURES.isdisjoint(item.fixturenames)
        or item.originalname in PROCESS_TESTS
        or parameters.get("database_url") == "postgresql"
    )


def _rank_folder(item):
    ranks = (rank for rank, folder in enumerate(PROCESS_FOLDERS) if item.nodeid.startswith(folder))
    return next(ranks, len(PROCESS_FOLDERS))


def _note_process(event, arguments):
    if event in (STARTING_EVENTS or ()):  # it is None while Python exits
        modules = {
            frame.f_globals.get("__name__")
            for frame, _ in traceback.walk_stack(inspect.currentframe())
        }
        if modules.isdisjoint(ASKING_MODULES):
            _started.append(arguments[:2])
