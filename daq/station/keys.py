"""The station's signing key. It is kept in the data folder's `keys`, which no backup holds."""

import base64
from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

import filelock
from cryptography import x509
from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec, padding, rsa
from cryptography.hazmat.primitives.serialization import pkcs12

from daq.base import clock
from daq.base.errors import InputError
from daq.base.files import explain_write_errors, make_folder, read_bytes, replace_file
from daq.base.text import say

FOLDER_NAME = "keys"
MAX_FILE_BYTES = 2**20
LEAST_PASSWORD_LENGTH = 8
_CURRENT = "current.p12"
_LIFE = timedelta(days=365 * 30)
_MAX_NAME_BYTES = 64
_PEM = serialization.Encoding.PEM


@dataclass(frozen=True)
class Certificate:
    """The public half of a key, with the name that its holder gave it."""

    x509: x509.Certificate

    @classmethod
    def parse(cls, data: bytes, source: str) -> "Certificate":
        """Read a certificate in PEM or DER."""
        is_pem = b"-----BEGIN" in data
        try:
            found = cls(
                (x509.load_pem_x509_certificate if is_pem else x509.load_der_x509_certificate)(data)
            )
            found.name  # noqa: B018 (its parts are parsed only when they are used)
        except (ValueError, x509.InvalidVersion) as error:
            raise InputError(say("issuing.not_a_certificate"), source) from error
        return found

    @property
    def fingerprint(self) -> str:
        return self.x509.fingerprint(hashes.SHA256()).hex()

    @property
    def name(self) -> str:
        names = self.x509.subject.get_attributes_for_oid(x509.NameOID.COMMON_NAME)
        return str(names[0].value) if names else self.x509.subject.rfc4514_string()

    @property
    def pem(self) -> str:
        return self.x509.public_bytes(_PEM).decode()

    def has_signed(self, content: bytes, signature: str) -> bool:
        try:
            key, given = self.x509.public_key(), base64.b64decode(signature, validate=True)
            if isinstance(key, rsa.RSAPublicKey):
                key.verify(given, content, padding.PKCS1v15(), hashes.SHA256())
            elif isinstance(key, ec.EllipticCurvePublicKey):
                key.verify(given, content, ec.ECDSA(hashes.SHA256()))
            else:
                return False
        except (InvalidSignature, UnsupportedAlgorithm, ValueError):
            return False
        return True


@dataclass(frozen=True)
class SigningKey:
    """A private key, with its certificate and those of its issuers."""

    private: rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey
    certificate: Certificate
    issuers: tuple[x509.Certificate, ...] = ()

    @classmethod
    def parse(cls, data: bytes, password: str, source: str) -> "SigningKey":
        """Read a PKCS#12 file with an RSA or elliptic-curve key."""
        try:
            key, own, issuers = pkcs12.load_key_and_certificates(data, password.encode() or None)
        except (ValueError, UnsupportedAlgorithm) as error:
            raise InputError(say("issuing.not_a_key"), source) from error
        if not own or not isinstance(key, rsa.RSAPrivateKey | ec.EllipticCurvePrivateKey):
            raise InputError(say("issuing.not_a_key"), source)
        return cls(key, Certificate(own), tuple(issuers))

    def sign(self, content: bytes) -> str:
        """Sign, in Base64. The same content gives the same signature."""
        if isinstance(self.private, rsa.RSAPrivateKey):
            signature = self.private.sign(content, padding.PKCS1v15(), hashes.SHA256())
        else:
            signature = self.private.sign(content, ec.ECDSA(hashes.SHA256(), True))
        return base64.b64encode(signature).decode()

    def pack(self, password: str | None) -> bytes:
        """Give a PKCS#12 file. Only the copy in the data folder goes without a password."""
        lock: serialization.KeySerializationEncryption = serialization.NoEncryption()
        if password is not None:
            if len(password) < LEAST_PASSWORD_LENGTH:
                raise InputError(say("issuing.short_password", least=LEAST_PASSWORD_LENGTH))
            lock = serialization.BestAvailableEncryption(password.encode())
        own, issuers = self.certificate.x509, list(self.issuers)
        return pkcs12.serialize_key_and_certificates(None, self.private, own, issuers, lock)


class KeyStore:
    """The key that signs now, and the earlier ones, which still sign what they issued."""

    def __init__(self, data_folder: Path) -> None:
        self._folder = data_folder / FOLDER_NAME

    def load_current(self, station_name: str) -> SigningKey:
        """Give the present key. The first call makes one, in the station's name."""
        if not (self._folder / _CURRENT).exists():
            make_folder(self._folder)
            with explain_write_errors(self._folder), filelock.FileLock(self._folder / "lock"):
                if not (self._folder / _CURRENT).exists():
                    self.install(_make_key(station_name))
        return self._load(_CURRENT)

    def find(self, fingerprint: str = "") -> SigningKey | None:
        """Find the key with this fingerprint, or with none the present one. No key is made."""
        name = f"{fingerprint}.p12" if fingerprint else _CURRENT
        return self._load(name) if name in (p.name for p in self._folder.glob("*.p12")) else None

    def install(self, key: SigningKey) -> None:
        """Sign with this key from now on."""
        make_folder(self._folder)
        for name in (f"{key.certificate.fingerprint}.p12", _CURRENT):
            replace_file(self._folder / name, key.pack(None), is_secret=True)

    def _load(self, name: str) -> SigningKey:
        path = self._folder / name
        return SigningKey.parse(read_bytes(path, MAX_FILE_BYTES), "", str(path))


def _make_key(station_name: str) -> SigningKey:
    key, now = ec.generate_private_key(ec.SECP256R1()), clock.now()
    words = station_name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore") or "tillage-daq"
    name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, words)])
    signs_only = x509.KeyUsage(True, True, False, False, False, False, False, False, False)
    draft = x509.CertificateBuilder(name, name, key.public_key(), x509.random_serial_number())
    draft = draft.not_valid_before(now - timedelta(days=1)).not_valid_after(now + _LIFE)
    signed = draft.add_extension(signs_only, critical=True).sign(key, hashes.SHA256())
    return SigningKey(key, Certificate(signed))
