"""A private Mosquitto and PostgreSQL. `conftest.py` offers them as fixtures."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from tests.support import ROOT, free_port, program, until
from tests.system.support import Process

DEPLOY = ROOT / "deploy" / "mosquitto"
NO_FSYNC = "-F"  # it matters when the machine fails, and a test kills only processes


def is_listening(port):
    with suppress(OSError), socket.create_connection(("127.0.0.1", port), timeout=5):
        return True
    return False


def run(*command, **options):
    done = subprocess.run([*map(str, command)], capture_output=True, check=False, **options)
    assert done.returncode == 0, done.stderr.decode(errors="replace")


class Mosquitto(Process):
    """The configuration of deploy/, with only its paths and port changed and `more` added."""

    USERS = ("collector", "observer", "field-1", "field-2", "field-3")

    def __init__(self, folder, more="", users=USERS):
        binary = program("mosquitto", "/usr/sbin", "/usr/local/sbin")
        self.port, self.ca_file = free_port(), folder / "ca.crt"
        folder.mkdir()
        program("openssl")
        run(program("sh"), DEPLOY / "make-certificates.sh", folder, "IP:127.0.0.1")
        shutil.copy(DEPLOY / "acl", folder)
        logins = "".join(f"{user}:{self.password(user)}\n" for user in users)
        (folder / "passwords").write_text(logins)
        run(program("mosquitto_passwd"), "-U", folder / "passwords")
        text = (DEPLOY / "daq.conf").read_text().replace("/etc/mosquitto/daq", str(folder))
        text = text.replace("listener 8883", f"listener {self.port} 127.0.0.1")
        # Started as root, it would become a user who cannot read the folder.
        (folder / "daq.conf").write_text(f"{text}\nuser root\n{more}\n")
        super().__init__("-c", folder / "daq.conf", command=[binary])

    def start(self):
        super().start()
        until(lambda: self.popen.poll() is not None or is_listening(self.port))
        assert self.popen.poll() is None, self.output

    @staticmethod
    def password(user):
        return f"secret-of-{user}"

    def settings(self, user, port=None):
        """The keys of [broker]. `port` is that of a relay in front of it."""
        return {
            "url": f"mqtts://127.0.0.1:{port or self.port}",
            "username": user,
            "password": self.password(user),
            "ca_file": str(self.ca_file),
        }


class PostgreSQL(Process):
    PASSWORD = "secret-of-postgresql"

    def __init__(self, folder, *flags):
        self._psycopg = pytest.importorskip("psycopg")
        self.port, self._folder = free_port(), folder
        owner = {}
        if os.name == "posix" and os.geteuid() == 0:  # it refuses to run as root
            owner = {"user": "nobody"}
            shutil.chown(folder, **owner)
        (folder / "password").write_text(self.PASSWORD)
        (folder / "password").chmod(0o644)
        run(
            *(self.program("initdb"), "data", "--username=daq", "--pwfile=password", "--no-sync"),
            *("--auth=scram-sha-256", "--encoding=UTF8", "--locale=C"),
            cwd=folder,
            **owner,
        )
        super().__init__(
            *("-D", "data", "-h", "127.0.0.1", "-p", self.port, "-k", "", *flags),
            command=[self.program("postgres")],
            cwd=folder,
            **owner,
        )

    @staticmethod
    def program(name):
        return program(name, *sorted(Path("/usr/lib/postgresql").glob("*/bin"), reverse=True))

    def start(self):
        super().start()
        until(self._is_ready, 60)

    def kill(self):
        """An immediate shutdown: no checkpoint, and crash recovery at the next start."""
        self.popen.send_signal(getattr(signal, "SIGQUIT", signal.SIGTERM))
        self.popen.wait()

    @contextmanager
    def frozen(self):
        """Every process of the server is stopped, and its connections stay up."""
        self.popen.send_signal(signal.SIGSTOP)
        children = psutil.Process(self.popen.pid).children()
        try:
            for each in children:
                with suppress(psutil.NoSuchProcess):
                    each.suspend()
            yield
        finally:
            for each in children:
                with suppress(psutil.NoSuchProcess):
                    each.resume()
            self.popen.send_signal(signal.SIGCONT)

    def turn_tls_on(self, certificate, key):
        for source in (certificate, key):
            copy = Path(shutil.copy(source, self._folder / "data"))
            shutil.chown(copy, self._folder.stat().st_uid)
            copy.chmod(0o600)
        self.execute("ALTER SYSTEM SET ssl = on")
        self.execute("SELECT pg_reload_conf()")

    def url(self, name):
        return f"postgresql://daq:{self.PASSWORD}@127.0.0.1:{self.port}/{name}"

    def execute(self, statement, name="postgres"):
        with closing(self._psycopg.connect(self.url(name), autocommit=True)) as connection:
            connection.execute(statement)

    def new_url(self):
        """Of a new, empty database."""
        name = f"test_{secrets.token_hex(4)}"
        self.execute(f"CREATE DATABASE {name}")
        return self.url(name)

    def _is_ready(self):
        assert self.popen.poll() is None, self.output
        with suppress(self._psycopg.OperationalError):
            self.execute("SELECT 1")
            return True
        return False


@contextmanager
def private_postgresql(*flags):
    """Not under pytest's own folder, which another user cannot enter."""
    with tempfile.TemporaryDirectory() as folder, PostgreSQL(Path(folder), *flags) as server:
        yield server
