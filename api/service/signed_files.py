"""Give out a session's bundle and its PDF, signed where they may be."""

from dataclasses import replace

from daq.bundles.bundle import Bundle, list_files
from daq.bundles.file import write_bundle
from daq.bundles.seals import find_issuing_key
from daq.reports.source import ReportSource
from daq.sessions.history.state import SessionState
from daq.station.keys import KeyStore, SigningKey


def pack_bundle(bundle: Bundle, keys: KeyStore, station_name: str) -> bytes:
    """Write a bundle. That of a closed session is signed."""
    return write_bundle(bundle, keys.load_current(station_name) if bundle.state.closing else None)


def prepare_signing(
    source: ReportSource, form: str, state: SessionState, keys: KeyStore
) -> tuple[ReportSource, SigningKey | None]:
    """Find the key that signs an issued report's PDF. If it is not here, have the PDF say so."""
    if form != "pdf":
        return source, None
    key, acts = find_issuing_key(state, keys), source.history.acts if source.history else []
    is_issued = bool(acts) and acts[-1].type == "approved"
    return source.model_copy(update={"is_unsigned_copy": is_issued and not key}), key


def sign_report(document: bytes, bundle: Bundle, key: SigningKey) -> bytes:
    """Put the bundle into an issued report's PDF, without the originals, and sign both."""
    from daq.bundles.signed_pdf import sign_pdf  # slow to import

    printed = list_files(bundle.state, omits_originals=True)
    files = {name: content for name, content in bundle.files.items() if name in printed}
    light = replace(bundle, files=files, omits_originals=True)
    return sign_pdf(document, write_bundle(light, key), key)
