"""Verify a file that someone was given: a signed report, or a bundle."""

from dataclasses import dataclass

from daq.base.text import say
from daq.bundles.bundle import Bundle, Signature
from daq.bundles.comparing import Recomputation
from daq.bundles.file import read_bundle
from daq.bundles.verification import Redecode, Verification, verify_bundle
from daq.station.keys import Certificate


@dataclass(frozen=True)
class Proof(Verification):
    """What a file proves. `signer` is there only if its signature is intact."""

    bundle: Bundle | None
    signer: Certificate | None


def prove_file(
    data: bytes,
    source: str,
    redecode: Redecode,
    trusted: Certificate | None = None,
    printed_digest: str | None = None,
) -> Proof:
    """Check a file's signature, and recompute its results. Only a PDF must be signed."""
    if b"%PDF-" not in data[:1024]:
        return prove_bundle(read_bundle(data, source), redecode, trusted, printed_digest)
    from daq.bundles.signed_pdf import read_signed_pdf  # slow to import

    subject, (signature, packed) = say("issuing.pdf_signature"), read_signed_pdf(data, source)
    if not (signature and packed):
        cause = "no_bundle" if signature and signature.is_intact else "changed_since_signed"
        fault = say(f"issuing.{cause}" if signature else "issuing.pdf_unsigned")
        return Proof([Recomputation(subject, fault)], [], None, None)
    bundle = read_bundle(packed, source)
    proof = prove_bundle(bundle, redecode, trusted, printed_digest, signature)
    is_own = bundle.state.stage == "issued" and bundle.signature == signature
    first = Recomputation(subject, None if is_own else say("issuing.other_bundle"))
    return Proof([first, *proof.findings], proof.notes, bundle, proof.signer)


def prove_bundle(
    bundle: Bundle,
    redecode: Redecode,
    trusted: Certificate | None,
    printed_digest: str | None,
    pdf_signature: Signature | None = None,
) -> Proof:
    """Recompute a bundle, and say who signed it, or the PDF that it came in."""
    signature = pdf_signature or bundle.signature
    found = verify_bundle(bundle, redecode, printed_digest)
    signer = signature.certificate if signature and signature.is_intact else None
    findings, notes = list(found.findings), [say("issuing.unsigned")] if not signature else []
    if trusted:
        fault = None if signer == trusted else say("issuing.other_signer")
        findings.insert(0, Recomputation(say("issuing.trusted", name=trusted.name), fault))
    if signer:
        notes += [say("issuing.signer", name=signer.name, fingerprint=signer.fingerprint)]
        notes += [] if trusted else [say("issuing.compare_fingerprint")]
        notes += [say("issuing.proves")]
    return Proof(findings, [*found.notes, *notes], bundle, signer)
