"""Read a ZIP archive that anybody may have made. Callers limit the sizes that it declares."""

import zipfile

METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # Python unpacks the others without limit


def count_at_most(data: bytes) -> int:
    """Return an upper limit on the number of members, without opening the archive.

    A directory of millions of members is slow to read.
    """
    return data.count(b"PK\x01\x02")


def read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """Unpack one member, but no more than the size it declares.

    `ZipFile.read` has no such limit.
    """
    if member.compress_type not in METHODS:
        raise zipfile.BadZipFile("unknown compression")
    with archive.open(member) as file:
        return file.read(member.file_size)
