"""Build the Windows installer and the portable zip. Run it as `python3 run.py package`."""

import argparse
import hashlib
import shutil
import subprocess
import sys
import tempfile
import tomllib
import urllib.request
import zipfile
from importlib.metadata import PathDistribution
from pathlib import Path

from PIL import Image, ImageDraw

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
PYTHON = "3.12"
PYTHON_URL = "https://www.python.org/ftp/python/3.12.10/python-3.12.10-embed-amd64.zip"
# As three unrelated open-source projects pin that file. To confirm it: docs/how-to/windows.md.
PYTHON_SHA256 = "4acbed6dd1c744b0376e3b1cf57ce906f9dc9e95e68824584c8099a63025a3c3"
FOR_TESTS = "FOR-TESTS-ONLY"
_TARGET = ("--python-platform", "x86_64-pc-windows-msvc", "--python-version", PYTHON)
_NOTICE_NAMES = ("license", "licence", "copying", "notice", "ofl")
_NOT_FOR_USERS = """\
此安装包使用的 Python 未经核验，仅供测试，请勿交给用户。
This package was built on an unverified Python. It is for tests only: do not give it to users.
"""


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py package", description=__doc__)
    parser.add_argument("--python", type=Path, metavar="ZIP", help="python.org's embeddable zip")
    parser.add_argument("--sha256", default=PYTHON_SHA256, help="its digest, from python.org")
    parser.add_argument("--for-tests", action="store_true", help="take any interpreter, and say so")
    parser.add_argument("--output", type=Path, default=ROOT / "dist", metavar="DIR")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        work = Path(name)
        interpreter = options.python or download_interpreter(work)
        if not options.for_tests:
            check_digest(interpreter, options.sha256)
        if not shutil.which("makensis"):
            sys.exit("package: makensis is not installed. On Debian, it is in the package nsis.")
        for made in build(interpreter, work, options.output.absolute(), options.for_tests):
            print(f"{compute_digest(made)}  {made}")


def download_interpreter(work: Path) -> Path:
    try:
        with urllib.request.urlopen(PYTHON_URL, timeout=60) as answer:
            (work / "python.zip").write_bytes(answer.read())
    except OSError as error:
        sys.exit(f"package: cannot download {PYTHON_URL} ({error}). Give the file with --python.")
    return work / "python.zip"


def compute_digest(file: Path) -> str:
    try:
        return hashlib.sha256(file.read_bytes()).hexdigest()
    except OSError as error:
        sys.exit(f"package: cannot read {file}: {error.strerror}")


def check_digest(interpreter: Path, wanted: str) -> None:
    if (found := compute_digest(interpreter)) != wanted.strip().lower():
        sys.exit(
            f"package: the SHA-256 of {interpreter} is {found}, not {wanted}. Give the digest that"
            " python.org publishes with --sha256, or build with --for-tests."
        )


def build(interpreter: Path, work: Path, output: Path, is_for_tests: bool) -> list[Path]:
    """Lay the program out in a folder, and pack that folder in both ways."""
    version = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["version"]
    label = f"{version}-{FOR_TESTS}" if is_for_tests else version
    program = work / "tillage-daq"
    unpack_interpreter(interpreter, program / "runtime")
    install_wheels(work, program / "runtime" / "Lib" / "site-packages")
    write_notices(program)
    shutil.copy(HERE / "daq.cmd", program)
    if is_for_tests:
        (program / f"{FOR_TESTS}.txt").write_text(_NOT_FOR_USERS, "utf-8-sig", newline="\r\n")
    output.mkdir(parents=True, exist_ok=True)
    installer = output / f"tillage-daq-{label}-setup.exe"
    names = {"PROGRAM": program, "ICON": draw_icon(work), "VERSION": label, "OUTPUT": installer}
    for script in ("launcher.nsi", "installer.nsi"):
        defines = (f"-D{key}={value}" for key, value in names.items())
        call("makensis", "-V2", "-INPUTCHARSET", "UTF8", *defines, HERE / script)
    stem = output / f"tillage-daq-{label}-portable"
    return [installer, Path(shutil.make_archive(str(stem), "zip", work, program.name))]


def unpack_interpreter(interpreter: Path, runtime: Path) -> None:
    stem = f"python{PYTHON.replace('.', '')}"
    if not zipfile.is_zipfile(interpreter):
        sys.exit(f"package: {interpreter} is not a zip file.")
    shutil.unpack_archive(interpreter, runtime, "zip")
    if not (runtime / f"{stem}.dll").exists():
        sys.exit(f"package: {interpreter} is not an embeddable Python {PYTHON}.")
    # This is the whole import path, so no other Python on the laptop has any say.
    lines = (f"{stem}.zip", ".", r"Lib\site-packages", "")
    (runtime / f"{stem}._pth").write_text("\n".join(lines), newline="\r\n")


def install_wheels(work: Path, target: Path) -> None:
    """uv reads the markers as Windows would, and pip fetches with the builder's own settings."""
    uv, pip = (sys.executable, "-m", "uv", "--quiet"), (sys.executable, "-m", "pip", "--quiet")
    listed, wheels, binary = work / "windows.txt", work / "wheels", ("--only-binary", ":all:")
    wanted = ("-c", "constraints.txt", "--extra", "postgres", "pyproject.toml")
    call(*uv, "pip", "compile", *_TARGET, *binary, *wanted, "-o", listed)
    windows = ("--platform", "win_amd64", "--python-version", PYTHON)
    call(*pip, "download", "--no-deps", *binary, *windows, "-d", wheels, "-r", listed)
    call(sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", wheels)
    offline = ("--no-deps", "--no-index", "--no-cache", "--link-mode", "copy")
    files = sorted(wheels.glob("*.whl"))
    call(
        *uv, "pip", "install", "--python", sys.executable, *offline, *_TARGET, "-t", target, *files
    )
    shutil.rmtree(target / "bin", ignore_errors=True)  # these scripts name the builder's Python
    for note in target.glob("*.dist-info/direct_url.json"):  # and these the builder's folder
        note.unlink()


def write_notices(program: Path) -> None:
    """Gather the licence of the interpreter and of each library into one file."""
    runtime = program / "runtime"
    parts = [("Python", [each.read_text("utf-8") for each in runtime.glob("LICENSE.txt")])]
    parts.append(
        ("NSIS, in the installer and the launcher", ["zlib/libpng licence; LZMA: CPL 1.0"])
    )
    for folder in sorted(runtime.glob("Lib/site-packages/*.dist-info")):
        library = PathDistribution(folder)
        keys = ("License-Expression", "License", "Classifier")
        stated = [(key, each) for key in keys for each in library.metadata.get_all(key, [])]
        texts = [each for key, each in stated if key != "Classifier" or "License ::" in each]
        for file in library.files or ():
            is_notice = any(word in file.name.lower() for word in _NOTICE_NAMES)
            if is_notice and file.suffix != ".py":
                texts.append(Path(str(file.locate())).read_text("utf-8", "replace"))
        if library.name != "tillage-daq":
            parts.append((f"{library.name} {library.version}", texts))
    if lacking := [name for name, texts in parts if not texts]:
        sys.exit(f"package: no licence was found for {', '.join(lacking)}.")
    text = "".join(f"{'=' * 80}\n{name}\n\n" + "\n\n".join(texts) + "\n\n" for name, texts in parts)
    (program / "THIRD-PARTY-NOTICES.txt").write_text(text, "utf-8-sig", newline="\r\n")


def draw_icon(work: Path) -> Path:
    """Draw a reading above furrows, in the page's colours."""
    picture = Image.new("RGBA", (256, 256))
    pen = ImageDraw.Draw(picture)
    pen.rounded_rectangle((0, 0, 255, 255), 56, "#12372a")
    reading = [(40, 104), (84, 104), (110, 52), (146, 140), (170, 104), (216, 104)]
    pen.line(reading, "#f3c94b", 18, "curve")
    for y in (176, 212):
        pen.line([(40, y), (216, y)], "#ffffff", 16)
    picture.save(work / "icon.ico")
    return work / "icon.ico"


def call(*command: object) -> None:
    if subprocess.call([str(each) for each in command], cwd=ROOT, stdout=sys.stderr):
        sys.exit(f"package: this step failed: {' '.join(map(str, command[:6]))} ...")


if __name__ == "__main__":
    main()
