"""Sign a PDF with its bundle inside, and read both back. Nothing is fetched from a network."""

import io
import logging
import warnings
import zlib

from daq.base.errors import InputError
from daq.base.text import say
from daq.bundles.bundle import Signature
from daq.bundles.container import MAX_BYTES
from daq.station.keys import Certificate, SigningKey

# It imports DSA, which is deprecated and unused here.
with warnings.catch_warnings(action="ignore"):
    from pyhanko.pdf_utils import embed
    from pyhanko.pdf_utils.incremental_writer import IncrementalPdfFileWriter
    from pyhanko.pdf_utils.reader import PdfFileReader
    from pyhanko.sign import signers
    from pyhanko.sign.validation import SignatureCoverageLevel, validate_pdf_signature
    from pyhanko_certvalidator import ValidationContext

BUNDLE_NAME = "bundle.zip"

# It logs each certificate that no authority has signed. We say that in our own words.
for _name in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_name).setLevel(logging.CRITICAL)


def sign_pdf(document: bytes, bundle: bytes, key: SigningKey) -> bytes:
    """Put the bundle into the PDF, and sign both. It runs an event loop of its own."""
    writer = IncrementalPdfFileWriter(io.BytesIO(document))
    file = embed.EmbeddedFileObject.from_file_data(
        writer, bundle, False, mime_type="application/zip"
    )
    embed.embed_file(writer, embed.FileSpec(BUNDLE_NAME, BUNDLE_NAME, file))
    signer = signers.SimpleSigner.load_pkcs12_data(key.pack(None), other_certs=())
    about = signers.PdfSignatureMetadata(field_name="Station", md_algorithm="sha256")
    return bytes(signers.sign_pdf(writer, about, signer).getvalue())


def read_signed_pdf(document: bytes, source: str) -> tuple[Signature | None, bytes | None]:
    """Give a PDF's signature and its bundle, each if it has one.

    The signature is intact only if nothing at all was added to the file after it.
    """
    signature = bundle = None
    try:
        reader = PdfFileReader(io.BytesIO(document), strict=False)
        for signed in reader.embedded_signatures[:1]:
            offline = ValidationContext(trust_roots=[signed.signer_cert], allow_fetching=False)
            status = validate_pdf_signature(signed, offline, offline, skip_diff=True)
            is_whole = status.coverage == SignatureCoverageLevel.ENTIRE_FILE
            certificate = Certificate.parse(signed.signer_cert.dump(), source)
            signature = Signature(certificate, status.intact and status.valid and is_whole)
        if signature and signature.is_intact:
            bundle = _find_bundle(reader)
    except Exception as error:  # the parser fails in many ways on a damaged file
        raise InputError(say("issuing.pdf_damaged"), source) from error
    return signature, bundle


def _find_bundle(reader: PdfFileReader) -> bytes | None:
    try:
        entries = reader.root["/Names"]["/EmbeddedFiles"]["/Names"]
        stream = entries[list(entries).index(BUNDLE_NAME) + 1].get_object()["/EF"]["/F"]
    except (KeyError, ValueError):
        return None
    packed = bytes(stream.encoded_data)
    return zlib.decompressobj().decompress(packed, MAX_BYTES + 1) if "/Filter" in stream else packed
