"""Whose certificates a download trusts."""

import os
import ssl

import certifi
import truststore

from bgs_pipeline.core.errors import BgsError


def trusted() -> ssl.SSLContext:
    """The system's store, where a company puts its proxy's certificate, and those named or else the public ones."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    file, folder = (os.environ.get(name) or None for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"))
    try:
        context.load_verify_locations(file or (None if folder else certifi.where()), folder)
    except OSError as error:
        cause = "it holds no certificate in PEM form" if isinstance(error, ssl.SSLError) else error.strerror
        raise BgsError(f"SSL_CERT_FILE names {file}, which cannot be used: {cause}. Correct or unset it.") from None
    return context


def is_distrust(error: BaseException | None) -> bool:
    """Whether a connection failed because the server's certificate was refused."""
    while error is not None and not isinstance(error, ssl.SSLCertVerificationError):
        error = error.__cause__ or error.__context__
    return error is not None
