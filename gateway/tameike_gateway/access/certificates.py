"""A private certificate authority, and the broker's certificate from it. All are PEM."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

# An ESP32 that has lost its clock starts at 2000, and must still be able to connect and ask.
_VALID_FROM = datetime(1999, 12, 1, tzinfo=UTC)
_LIFE = timedelta(days=20 * 365)
_AUTHORITY = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Tameike CA")])
_BROKER = x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, "Tameike broker")])
_SIGNS_CERTIFICATES = x509.KeyUsage(False, False, False, False, False, True, True, False, False)


def new_authority() -> tuple[bytes, bytes]:
    """Its certificate and key."""
    return _issue(_AUTHORITY, [x509.BasicConstraints(ca=True, path_length=0), _SIGNS_CERTIFICATES])


def new_broker(authority_key: bytes, hosts: Sequence[str]) -> tuple[bytes, bytes]:
    """Its certificate and key."""
    signer = serialization.load_pem_private_key(authority_key, None)
    if not isinstance(signer, ec.EllipticCurvePrivateKey):
        raise ValueError("not an elliptic-curve key")
    # An address is given as a name too, since older mbedTLS reads only those.
    names: list[x509.GeneralName] = [x509.DNSName(host) for host in hosts]
    for host in hosts:
        with suppress(ValueError):
            names.append(x509.IPAddress(ip_address(host)))
    extensions = [
        x509.BasicConstraints(ca=False, path_length=None),
        x509.SubjectAlternativeName(names),
        x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]),
    ]
    return _issue(_BROKER, extensions, signer)


def hosts_of(certificate: bytes) -> list[str]:
    extensions = x509.load_pem_x509_certificate(certificate).extensions
    names = extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    return names.get_values_for_type(x509.DNSName)


def _issue(
    subject: x509.Name,
    extensions: Sequence[x509.ExtensionType],
    signer: ec.EllipticCurvePrivateKey | None = None,
) -> tuple[bytes, bytes]:
    """A new key and its certificate, which with no `signer` it signs itself."""
    key = ec.generate_private_key(ec.SECP256R1())
    public, signer = key.public_key(), signer or key
    serial, until = x509.random_serial_number(), datetime.now(UTC) + _LIFE
    draft = x509.CertificateBuilder(_AUTHORITY, subject, public, serial, _VALID_FROM, until)
    own_id = x509.SubjectKeyIdentifier.from_public_key(public)
    signers_id = x509.AuthorityKeyIdentifier.from_issuer_public_key(signer.public_key())
    for extension in (own_id, *extensions, signers_id):
        critical = isinstance(extension, x509.BasicConstraints | x509.KeyUsage)
        draft = draft.add_extension(extension, critical)
    pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
    certificate = draft.sign(signer, hashes.SHA256()).public_bytes(pem)
    return certificate, key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
