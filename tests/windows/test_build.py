"""The steps of the Windows build that need neither NSIS nor a download."""

import runpy
import sys
import zipfile
from types import SimpleNamespace

import pytest
from PIL import Image

from tests.support import ROOT

build = SimpleNamespace(**runpy.run_path(str(ROOT / "packaging" / "build.py")))
ABC_SHA256 = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180-2


def zipped(path, *names):
    with zipfile.ZipFile(path, "w") as file:
        for name in names:
            file.writestr(name, "")
    return path


def test_an_interpreter_with_another_digest_is_refused(tmp_path, monkeypatch):
    (file := tmp_path / "python.zip").write_bytes(b"abc")
    flags = "--python", str(file), "--output", str(tmp_path / "dist")
    monkeypatch.setattr(sys, "argv", ["build.py", *flags])
    with pytest.raises(SystemExit, match=f"is {ABC_SHA256}"):
        build.main()
    assert not (tmp_path / "dist").exists()
    build.check_digest(file, f" {ABC_SHA256.upper()}\n")


def test_only_an_embeddable_python_is_taken_and_it_looks_only_in_its_own_folder(tmp_path):
    (tmp_path / "text.zip").write_text("abc")
    with pytest.raises(SystemExit, match="not a zip"):
        build.unpack_interpreter(tmp_path / "text.zip", tmp_path / "a")
    with pytest.raises(SystemExit, match="not an embeddable"):
        build.unpack_interpreter(zipped(tmp_path / "old.zip", "python38.dll"), tmp_path / "b")
    build.unpack_interpreter(zipped(tmp_path / "new.zip", "python312.dll"), tmp_path / "c")
    listed = (tmp_path / "c" / "python312._pth").read_bytes()
    assert listed == b"python312.zip\r\n.\r\nLib\\site-packages\r\n"


def test_the_notices_have_every_licence_or_the_build_stops(tmp_path):
    library = tmp_path / "runtime" / "Lib" / "site-packages" / "acme-1.0.dist-info"
    library.mkdir(parents=True)
    (library / "METADATA").write_text("Name: acme\nVersion: 1.0\nClassifier: Topic :: Farms\n")
    with pytest.raises(SystemExit, match=r"no licence was found for Python, acme 1\.0"):
        build.write_notices(tmp_path)
    (tmp_path / "runtime" / "LICENSE.txt").write_text("Terms of Python")
    (library / "COPYING").write_text("Terms of Acme")
    (library / "RECORD").write_text(f"{library.name}/COPYING,,\n")
    build.write_notices(tmp_path)
    notices = (tmp_path / "THIRD-PARTY-NOTICES.txt").read_bytes()
    assert notices.startswith(b"\xef\xbb\xbf")  # or Notepad reads it as GBK
    assert b"Python\r\n\r\nTerms of Python" in notices
    assert b"acme 1.0\r\n\r\nTerms of Acme" in notices


def test_the_icon_has_the_sizes_of_the_task_bar_and_the_desktop(tmp_path):
    with Image.open(build.draw_icon(tmp_path)) as icon:
        assert icon.info["sizes"] >= {(16, 16), (32, 32), (48, 48), (256, 256)}
