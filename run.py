"""Run tillage-daq from this folder, with nothing installed but Python.

    python3 run.py demo            or any other `daq` command
    python3 run.py test            the tests, in parallel; further arguments go to pytest
    python3 run.py test --quick    without processes, browsers, and slow whole paths
    python3 run.py lint            ruff, mypy and import-linter
    python3 run.py release-check   the slow tests before a release: Wine, Firefox, long sweeps
    python3 run.py package         the Windows installer and portable zip, in dist/

The first run makes `.venv` from the versions in `constraints.txt`. Later ones need no network.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
HOME = ROOT / ".venv"
SCRIPTS = HOME / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(SCRIPTS / "python")
DEVELOPERS_TASKS = ("test", "lint", "release-check", "package")
LINTERS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports"])


def prepare(extra: str) -> None:
    """Install the product with an extra, unless that was done from these very files."""
    sources = [(ROOT / name).read_bytes() for name in ("constraints.txt", "pyproject.toml")]
    digest = hashlib.sha256(b"".join([*sources, os.fsencode(ROOT)])).hexdigest()
    stamp = HOME / f"installed-{extra}"
    if stamp.exists() and stamp.read_text() == digest:
        return
    print(f"Installing into {HOME}. This takes a minute or two, once.", file=sys.stderr)
    if not any(SCRIPTS.glob("pip*")):
        advice = "On Debian and Ubuntu, install the package python3-venv."
        attempt([sys.executable, "-m", "venv", str(HOME)], advice)
    install = ["install", "--quiet", "--disable-pip-version-check", "-c", "constraints.txt"]
    advice = (
        "It needs a package index once. For a machine with none, see docs/how-to/installing.md."
    )
    attempt([PYTHON, "-m", "pip", *install, "--editable", f".[{extra}]"], advice)
    # Python 3.11 reads this file in the local code page, which breaks a path with Chinese in it.
    for link in HOME.rglob("site-packages/*tillage_daq*.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent) + "\n")
    stamp.write_text(digest)
    if extra == "test":
        (HOME / "installed-postgres").write_text(digest)


def attempt(command: list[str], advice: str) -> None:
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"run.py: the installation failed. {advice}")


def hand_over(command: list[str]) -> None:
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows has no real exec. Ctrl-C reaches the child too, which then stops in good order.
    with subprocess.Popen(command) as child:
        signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.exit(child.returncode)


def choose_workers(arguments: list[str]) -> list[str]:
    """Return pytest's flags for a parallel run, or none for chosen tests or for debugging."""
    is_chosen = any(
        each.startswith("-k") or Path(each.split("::")[0]).exists() for each in arguments
    )
    return [] if is_chosen or {"-s", "--lf", "--pdb"} & set(arguments) else ["-n", "auto"]


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036 (this is the check)
        sys.exit(f"run.py: needs Python 3.11 or later, not {sys.version.split()[0]}")
    task = arguments[0] if arguments else ""
    prepare("test" if task in DEVELOPERS_TASKS else "postgres")
    if task == "test":
        os.chdir(ROOT)
        hand_over([PYTHON, "-m", "pytest", *choose_workers(arguments[1:]), *arguments[1:]])
    elif task == "release-check":
        os.chdir(ROOT)
        os.environ["DAQ_NO_SKIPS"] = "1"
        hand_over([PYTHON, "-m", "pytest", "--release", *arguments[1:]])
    elif task == "lint":
        codes = [subprocess.call([SCRIPTS / tool, *rest], cwd=ROOT) for tool, *rest in LINTERS]
        sys.exit(1 if any(codes) else 0)
    elif task == "package":
        hand_over([PYTHON, str(ROOT / "packaging" / "build.py"), *arguments[1:]])
    else:
        hand_over([str(SCRIPTS / "daq"), *arguments])


if __name__ == "__main__":
    try:
        main(sys.argv[1:])
    except KeyboardInterrupt:
        sys.exit(1)
