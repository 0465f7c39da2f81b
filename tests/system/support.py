"""Real `daq` processes for tests."""

import json
import signal
import ssl
import subprocess
import sys
import tempfile
from contextlib import suppress
from mmap import mmap
from os import fstat

import httpx

from tests import forks
from tests.support import DAQ, free_port, until


def write_toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {write_toml(each)}" for key, each in value.items()) + "}"
    return json.dumps(value)


def station_file(path, *instruments, station="field-1", more=""):
    """Each instrument is a dict of its keys. `more` is TOML, such as a [broker] table."""
    tables = [f'[station]\nid = "{station}"\n']
    for instrument in instruments:
        keys = (f"{key} = {write_toml(value)}\n" for key, value in instrument.items())
        tables.append("[[instrument]]\n" + "".join(keys))
    path.write_text("\n".join([*tables, more]), encoding="utf-8")
    return path


class Process:
    """Killed on leaving, if it still runs. Its output is shown when a test fails."""

    def __init__(self, *arguments, command=DAQ, **options):
        self._command, self._options = [*command, *map(str, arguments)], options
        if sys.platform == "win32":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        self._log = tempfile.TemporaryFile("a+b")  # noqa: SIM115 (closed on leaving)
        self.popen = None

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.kill()
        sys.stderr.write(self.output)
        self._log.close()

    @property
    def output(self):
        log = self._log.fileno()  # a seek would also move the place where the process writes
        return mmap(log, 0)[:].decode(errors="replace") if fstat(log).st_size else ""

    def start(self):
        self.popen = forks.start(self._command, stdout=self._log, stderr=self._log, **self._options)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def interrupt(self):
        """Ctrl-C. Returns the exit code."""
        self.popen.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT))
        return self.popen.wait(60)


class Server(Process):
    """`daq serve ...` or `daq demo ...` on a free port. `start` returns once it is ready."""

    def __init__(self, *arguments, **options):
        port = free_port()
        super().__init__(*arguments, "--port", port, **options)
        self.url = f"http://127.0.0.1:{port}"
        # It speaks no TLS, so it need not spend time on loading certificates.
        plain = {"trust_env": False, "verify": ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)}
        plain["limits"] = httpx.Limits(keepalive_expiry=1)  # not when the server drops it, at 5 s
        self.http = httpx.Client(base_url=f"{self.url}/api/v1", timeout=180, **plain)

    def __exit__(self, *_):
        self.http.close()
        super().__exit__()

    def start(self):
        super().start()
        until(self._is_ready, 60)

    def call(self, method, path, body=None, **query):
        """The JSON of an answer, which must be a success."""
        answer = self.http.request(method, path, json=body, params=query or None)
        assert answer.is_success, answer.text
        return answer.json() if answer.content else None

    def get(self, path, **query):
        return self.call("GET", path, **query)

    def instrument(self, name, **query):
        return self.get(f"/instruments/{name}", **query)

    def samples(self, name, **query):
        pages = [self.get(f"/instruments/{name}/samples", **query)]
        while after := pages[-1]["next"]:
            pages.append(self.get(f"/instruments/{name}/samples", after=after, **query))
        return [sample for page in pages for sample in page["samples"]]

    def _is_ready(self):
        assert self.popen.poll() is None, self.output
        with suppress(httpx.TransportError):
            return self.http.get("/health").is_success
        return False
