"""Seal an approval with the station's key, so that only an approval made here is ever signed."""

from daq.bundles.digests import compute_digest
from daq.sessions.history.events import Approved
from daq.sessions.history.state import SessionState
from daq.station.keys import KeyStore, SigningKey


def seal_approval(state: SessionState, approval: Approved, key: SigningKey) -> Approved:
    """Sign the history up to and with `approval`, which is to follow `state`."""
    named = approval.model_copy(update={"signer": key.certificate.fingerprint})
    return named.model_copy(update={"seal": key.sign(_word(state, state.revision, named))})


def find_issuing_key(state: SessionState, keys: KeyStore) -> SigningKey | None:
    """Find the key that issued a session's report, if it is issued and this station has the key."""
    approval = state.events[-1]
    if not isinstance(approval, Approved) or not approval.signer:
        return None
    key, sealed = keys.find(approval.signer), _word(state, state.revision - 1, approval)
    return key if key and key.certificate.has_signed(sealed, approval.seal) else None


def _word(state: SessionState, revision: int, approval: Approved) -> bytes:
    history = SessionState(state.id, state.outline)
    history.events = [*state.events[:revision], approval.model_copy(update={"seal": ""})]
    return f"approved {compute_digest(history)}".encode()
