"""What a record says of its attached files, and of results that another body found."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StringConstraints

from daq.appraisal.outline.model import View
from daq.base.text import Message
from daq.base.validation import Model

MAX_ATTACHMENTS = 100
MAX_FILE_BYTES = 50 * 2**20

Digest = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
Name = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]
MediaType = Literal[
    "image/jpeg",
    "image/png",
    "application/pdf",
    "image/webp",
    "image/tiff",
    "image/bmp",
    "image/gif",
    "image/avif",
    "image/heic",
]
Subject = Literal[View, "safety_sign", "certificate", "maker", "external", "mark", "other"]


class PrintedPage(Model):
    """One page of an attachment as a report prints it: a JPEG, known by its SHA-256."""

    sha256: Digest
    size_bytes: Annotated[int, Field(ge=0)]


class Attachment(Model):
    """A photograph or a document, known by the SHA-256 of the original file.

    The subject `external` is another body's report, and `mark` the station's CMA or CNAS mark.
    `notes` say what the file holds and its `pages` do not show.
    What release 1.1.0 attached has no `pages`, and is drawn for each report.
    """

    sha256: Digest
    filename: Annotated[str, Field(max_length=255)]
    media_type: MediaType
    size_bytes: Annotated[int, Field(ge=0)]
    subject: Subject = "other"
    caption: Annotated[str, Field(max_length=200)] = ""
    pages: tuple[PrintedPage, ...] = ()
    notes: tuple[Message, ...] = ()

    def list_printed(self) -> list[str]:
        """List the digests of the files that a report needs."""
        return [each.sha256 for each in self.pages] or [self.sha256]

    def list_kept(self) -> list[str]:
        """List the digests of the original and of its pages."""
        return [self.sha256, *(each.sha256 for each in self.pages)]


class ExternalResult(Model):
    """One item as another body reports it. `value` is in the item's unit, if it has a limit.

    `conforms` is that body's own finding, and `attachment` the digest of its report.
    """

    body: Name
    report_number: Name
    attachment: Digest
    conforms: StrictBool
    value: Annotated[float, Field(ge=0, le=1e9)] | None = None
