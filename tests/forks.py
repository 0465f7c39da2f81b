"""Start `daq` by a fork from a process that has imported it, which saves a second or two each time.

The child is a real process, with its own signals, files and exit code.
"""

import atexit
import gc
import importlib
import os
import pkgutil
import re
import runpy
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from functools import cache
from multiprocessing.connection import Connection, Pipe
from pathlib import Path

# A process reads these only as it starts, so a fork cannot have others.
READ_AT_START = ("PYTHON", "LD_", "LC_", "LANG", "TZ")
LATE_IMPORTS = ("alembic.command", "amqtt.broker", "psycopg", "pyhanko.sign.validation", "pyproj")

_first_env = {}


def allow():
    """Only the tests do. A benchmark must measure the memory of a process as users start it."""
    if sys.platform == "linux":
        _first_env.update(os.environ)


def start(command, is_fresh=False, **options):
    """Like `subprocess.Popen`, with files for output. What `is_fresh` has imported nothing yet."""
    env = options.get("env") or os.environ
    changed = {name for name, _ in env.items() ^ _first_env.items()}
    is_forked = (
        _first_env
        and not is_fresh
        and command[0] == sys.executable
        and (command[1:3] == ["-m", "api"] or command[1] == "-c")
        and options.keys() <= {"stdin", "stdout", "stderr", "cwd", "env"}
        and not any(name.startswith(READ_AT_START) for name in changed)
    )
    return (Fork if is_forked else subprocess.Popen)(command, **options)


class Fork(subprocess.Popen):
    """Has `pid`, `returncode`, `poll`, `wait` and the methods that send signals."""

    def __init__(self, command, *, stdout, stderr, stdin=None, cwd=".", env=None):
        sys.audit("os.fork")
        self.args, self.returncode = command, None
        self._reports, theirs = Pipe()
        with theirs, Path(os.devnull).open("rb") as nothing:
            files = (theirs, stdin or nothing, stdout, stderr)
            socket.send_fds(_start_parent(), [b"."], [each.fileno() for each in files])
        self._reports.send((command[1:], Path(cwd).absolute(), dict(env or os.environ), os.nice(0)))
        self.pid = self._reports.recv()

    def poll(self):
        with suppress(subprocess.TimeoutExpired):
            return self.wait(0)

    def wait(self, timeout=None):
        if self.returncode is None:
            if not self._reports.poll(timeout):
                raise subprocess.TimeoutExpired(self.args, timeout)
            with self._reports:
                self.returncode = self._reports.recv()
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)


@cache
def _start_parent():
    """The socket on which it takes requests. It ends when that is closed."""
    ours, theirs = socket.socketpair()
    with theirs:
        command, root = [sys.executable, "-m", __name__], Path(__file__).parent.parent
        streams = {"stdin": theirs, "stdout": subprocess.DEVNULL}
        parent = subprocess.Popen(command, cwd=root, env=_first_env, **streams)
    atexit.register(parent.wait)
    atexit.register(ours.close)
    return ours


def _prepare():
    """Do once what every process would do alike."""
    from daq import load_outlines
    from daq.base.validation import Model

    gc.disable()
    for package in map(importlib.import_module, ("api", "daq", "drivers", "simulators")):
        for found in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
            if not re.search(r"\.(migrations\.|__main__)", found.name):  # these run on import
                importlib.import_module(found.name)
    for name in LATE_IMPORTS:
        with suppress(ImportError):
            importlib.import_module(name)
    models = Model.__subclasses__()
    for model in models:
        models += model.__subclasses__()
        model.model_rebuild(raise_errors=False)
    list(load_outlines().values())
    gc.freeze()
    gc.enable()


def _fork_for_each_request():
    """Returns only in a child. A process between the two reports the child's id and its end."""
    with socket.socket(fileno=os.dup(0)) as requests:
        while True:
            files = socket.recv_fds(requests, 1, 4)[1]
            with suppress(ChildProcessError):
                while os.waitpid(-1, os.WNOHANG)[0]:
                    pass
            if not files:
                sys.exit()
            if not os.fork():
                break
            for each in files:
                os.close(each)
    for stream, each in enumerate(files[1:]):
        os.dup2(each, stream)
        os.close(each)
    with Connection(files[0]) as reports:
        job = reports.recv()
        if not (child := os.fork()):
            return job
        try:
            signal.signal(signal.SIGINT, signal.SIG_IGN)
            reports.send(child)
            reports.send(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
        finally:
            os._exit(0)


def _run(arguments, folder, env, niceness):
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(env)
    os.nice(max(niceness - os.nice(0), 0))
    flag, target, *sys.argv[1:] = arguments
    try:
        if flag == "-m":
            runpy.run_module(target, run_name="__main__")
        else:
            exec(target, {"__name__": "__main__"})
    except SystemExit as end:
        if isinstance(end.code, int):
            atexit.register(_leave, end.code)
        raise


def _leave(code):
    """End once the threads and exit handlers have, and spend no time on freeing modules."""
    atexit.unregister(_leave)
    atexit._run_exitfuncs()  # noqa: SLF001 (there is no other way to be the last)
    sys.stdout.flush()
    sys.stderr.flush()
    os._exit(code)


if __name__ == "__main__":
    _prepare()
    _run(*_fork_for_each_request())
