import io
import zipfile

import pytest

from daq.base import zips


def archive_of(content, method):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        archive.writestr("part", content)
    return zipfile.ZipFile(data)


def test_a_member_that_holds_more_than_it_declares_is_refused():
    with archive_of(bytes(10**6), zipfile.ZIP_DEFLATED) as archive:
        (member,) = archive.infolist()
        assert zips.read_member(archive, member) == bytes(10**6)
        member.file_size = 10
        with pytest.raises(zipfile.BadZipFile, match="CRC"):
            zips.read_member(archive, member)


def test_a_method_that_python_unpacks_without_limit_is_refused():
    with archive_of(b"x", zipfile.ZIP_BZIP2) as archive, pytest.raises(zipfile.BadZipFile):
        zips.read_member(archive, archive.getinfo("part"))
