"""Helpers for every kind of test."""

import atexit
import os
import shutil
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryFile

import pytest

from tests import forks

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
DAQ = [sys.executable, "-m", "api"]
# Below the ports that a system gives to any new connection, which could take a free one.
PORTS = range(24000, 32000)
PORTS_IN_BLOCK = 50


def shared(relative):
    """A path in the reference folder beside the checkout. Skips the test if it is absent."""
    path = ROOT.parent / "shared" / relative
    if not path.exists():
        pytest.skip(f"../shared/{relative} is absent")
    return path


def sweep(sample, whole):
    """The two sizes of a seeded sweep, as parameters. Only the release check runs the whole."""
    return [
        pytest.param(sample, id="sample"),
        pytest.param(whole, id="whole", marks=pytest.mark.release),
    ]


def program(name, *folders):
    """The path of an installed program. Skips the test if it is absent."""
    found = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], *map(str, folders)]))
    if not found:
        pytest.skip(f"{name} is not installed")
    return found


def daq(*arguments, input="", timeout=None, errors="strict", **options):
    """Run the command to its end, in a process of its own."""
    command = [*DAQ, *map(str, arguments)]
    with ExitStack() as stack:
        stdin, stdout, stderr = (
            stack.enter_context(TemporaryFile("w+", encoding="utf-8", errors=errors))
            for _ in range(3)
        )
        stdin.write(input)
        stdin.seek(0)
        process = forks.start(command, stdin=stdin, stdout=stdout, stderr=stderr, **options)
        try:
            process.wait(timeout)
        finally:
            process.kill()
            process.wait()
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(
            command, process.returncode, stdout.read(), stderr.read()
        )


def free_port():
    """A port that is free now, and that no other test gets, in this run or one beside it."""
    return next(_ports)


def _reserve_ports():
    """A process owns a block of ports while it holds the first of them."""
    for first in range(PORTS.start, PORTS.stop, PORTS_IN_BLOCK):
        if holder := _bind(first):
            atexit.register(holder.close)
            for port in range(first + 1, first + PORTS_IN_BLOCK):
                if probe := _bind(port):
                    probe.close()
                    yield port


def _bind(port):
    bound = socket.socket()
    try:
        bound.bind(("127.0.0.1", port))
    except OSError:
        bound.close()
        return None
    return bound


_ports = _reserve_ports()


def until(condition, timeout_s=30):
    """The first true value of `condition()`. The limit only keeps a failure from hanging."""
    began_s = time.monotonic()
    while not (value := condition()):
        waited_s = time.monotonic() - began_s
        assert waited_s < timeout_s, f"still not true after {timeout_s} s"
        time.sleep(min(0.02 + waited_s / 20, 0.2))  # asking often would slow what it waits for
    return value
