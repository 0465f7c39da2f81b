"""What the program asks of Windows, with stand-ins for its calls. Only Wine makes the calls."""

import ctypes
import io
import sys
import time
from unittest.mock import Mock

import pytest

from api.cli.desktop import report_failures
from api.service import console
from daq.base.errors import DaqError
from daq.base.text import say
from daq.bus.stream import make_steady_clock
from daq.printing import child
from simulators.ports import VirtualPort
from tests.system.faults.rig import daq_after
from tests.system.support import Server

AS_WINDOWS = """
import ctypes, unittest.mock, api.service.process
ctypes.windll = unittest.mock.Mock()
ctypes.windll.kernel32.SetThreadExecutionState = lambda state: print(hex(state), flush=True)
api.service.process.sys = unittest.mock.Mock(platform="win32")
"""


@pytest.fixture
def windll(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "windll", Mock(), raising=False)
    monkeypatch.setattr(console, "_chosen", "en")  # put back afterwards
    for name in ("LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    return ctypes.windll


@pytest.mark.parametrize(
    ("langid", "language"),
    [(0x0804, "zh"), (0x0404, "zh"), (0x0409, "en"), (0x0414, "en")],
    ids=["China", "Taiwan", "United States", "Norway"],
)
def test_the_language_is_that_of_the_desktop_unless_one_is_asked_for(windll, langid, language):
    windll.kernel32.GetUserDefaultUILanguage.return_value = langid
    assert console.find_language([]) == language
    assert console.find_language(["--lang", "en"]) == "en"


@pytest.mark.parametrize(("code_page", "written"), [("gbk", "gbk"), ("cp1252", "utf-8")])
@pytest.mark.usefixtures("windll")
def test_output_can_carry_chinese_and_needs_no_console(code_page, written, monkeypatch):
    stdout = io.TextIOWrapper(io.BytesIO(), code_page, write_through=True)
    monkeypatch.setattr(sys, "stdout", stdout)
    monkeypatch.setattr(sys, "stderr", None)  # as under pythonw
    console.prepare_console(["--lang=zh"])
    with sys.stderr:
        console.warn(say("console.stopped"))
    stdout.write("起垄机")
    assert stdout.buffer.getvalue() == "起垄机".encode(written)


@pytest.mark.parametrize(
    ("error", "words"),
    [(DaqError(say("console.stopped"), "D:\\数据"), "测站已停止"), (KeyError("odd"), "KeyError")],
)
def test_with_no_console_a_failure_is_shown_in_a_box(windll, error, words, monkeypatch):
    monkeypatch.setattr(console, "_chosen", "zh")
    with pytest.raises(type(error)), report_failures():
        raise error
    monkeypatch.setattr(sys, "__stderr__", None)
    with pytest.raises(SystemExit) as end, report_failures():
        raise error
    (box,) = windll.user32.MessageBoxW.call_args_list
    assert (end.value.code, words in box.args[1]) == (3, True)


@pytest.mark.usefixtures("windll")
def test_samples_are_stamped_by_the_fine_clock(monkeypatch):
    ticks_ns = iter([5_000_000, 5_250_000])
    monkeypatch.setattr(time, "perf_counter_ns", lambda: next(ticks_ns))
    assert make_steady_clock()() == 250


@pytest.mark.usefixtures("windll")
def test_a_report_is_written_with_low_priority_and_no_window(monkeypatch):
    system = Mock(BELOW_NORMAL_PRIORITY_CLASS=0x4000, CREATE_NO_WINDOW=0x0800_0000)
    monkeypatch.setattr(child, "subprocess", system)
    child._start_child("any")  # noqa: SLF001 (the rest is the same on every system)
    assert system.Popen.call_args.kwargs["creationflags"] == 0x0800_4000


@pytest.mark.usefixtures("windll")
def test_a_simulator_takes_a_socket_for_its_port():
    with VirtualPort() as port:
        assert port.url.startswith("socket://127.0.0.1:")


@pytest.mark.process
def test_a_running_station_keeps_the_laptop_awake(tmp_path):
    command = daq_after(AS_WINDOWS)
    with Server("start", "--no-browser", "--data", tmp_path, command=command) as station:
        assert "0x80000001" in station.output  # ES_CONTINUOUS | ES_SYSTEM_REQUIRED
