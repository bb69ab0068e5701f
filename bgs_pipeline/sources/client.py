"""HTTP for all sources: paced, retried, and wary of replies that only look like data."""

import ipaddress
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime

import httpx
import stamina

from bgs_pipeline import __version__
from bgs_pipeline.core import limits
from bgs_pipeline.core.errors import BgsError
from bgs_pipeline.sources import certificates
from bgs_pipeline.sources.pace import Pace

ATTEMPTS = 5
FIRST_WAIT_SECONDS = 1.0
LONGEST_WAIT_SECONDS = 900
_TIMEOUT_SECONDS = 120
_REPLY_BYTES = 512 * limits.MB

stamina.instrumentation.set_on_retry_hooks([])  # the client reports its own retries


class FetchError(BgsError):
    """A download failed, and nothing of it was stored."""


class NoAnswerError(FetchError):
    """The service cannot be reached, or keeps failing."""


class NotDataError(FetchError):
    """The service answered, but not with data."""


class NothingPublishedError(NotDataError):
    """The service has no data for those days."""


class _Transient(Exception):
    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


def _retry_after(header: str) -> float | None:
    """The header gives seconds, or a time."""
    try:
        if header.strip().isdigit():
            return float(header)
        return max((parsedate_to_datetime(header) - datetime.now(UTC)).total_seconds(), 0.0)
    except (TypeError, ValueError):
        return None


def _backoff(error: BaseException) -> bool | float:
    return isinstance(error, _Transient) and (error.wait or True)


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def _check_takes_a_key(base_url: str) -> None:
    try:
        url = httpx.URL(base_url)
    except httpx.InvalidURL:
        raise FetchError(f"{base_url!r} is not a web address") from None
    if url.scheme != "https" and not _is_loopback(url.host):
        raise FetchError(
            f"the key is sent over HTTPS only, and {base_url} would carry it unencrypted. "
            "Give a --base-url, or a base_url in bgs.toml, that begins with https://."
        )


class Client:
    def __init__(
        self, base_url: str, pace: Pace, progress: Callable[[str], None], key: tuple[str, str] | None = None
    ) -> None:
        if key:
            _check_takes_a_key(base_url)
        self._base_url, self._pace, self._progress = base_url.rstrip("/"), pace, progress
        self._headers = {"User-Agent": f"bgs-pipeline/{__version__}"} | dict([key] if key else [])
        self._secret = key[1] if key else None
        # Over plain HTTP, a proxy would see the key.
        self._may_use_proxy = not key or httpx.URL(base_url).scheme == "https"
        self._trusted = certificates.trusted()

    def excerpt(self, text: str) -> str:
        """The start of a server's words, without the key, which a server may echo."""
        return " ".join((text.replace(self._secret, "[key]") if self._secret else text).split())[:300]

    def get(self, path: str, parameters: Mapping[str, str | int] | None = None) -> bytes:
        attempts = stamina.retry_context(_backoff, ATTEMPTS, None, FIRST_WAIT_SECONDS, 60, FIRST_WAIT_SECONDS / 2)
        try:
            for attempt in attempts:
                with attempt:
                    try:
                        return self._once(path, parameters)
                    except _Transient as error:
                        self._progress(f"{path}: {error} (try {attempt.num} of {ATTEMPTS})")
                        raise
        except _Transient as error:
            cause = str(error)
        raise NoAnswerError(f"{cause}, {ATTEMPTS} times in a row")

    def _once(self, path: str, parameters: Mapping[str, str | int] | None) -> bytes:
        self._pace.wait()
        body, failure = bytearray(), None
        try:
            # A redirect would carry the key to another host.
            with httpx.stream(
                "GET",
                f"{self._base_url}/{path}",
                params=parameters,
                headers=self._headers,
                timeout=_TIMEOUT_SECONDS,
                verify=self._trusted,
                trust_env=self._may_use_proxy,
                follow_redirects=self._secret is None,
            ) as reply:
                for block in reply.iter_bytes():
                    body += block
                    if len(body) > _REPLY_BYTES:
                        raise FetchError(f"the reply is larger than the limit of {_REPLY_BYTES // limits.MB} MB")
        except (httpx.InvalidURL, httpx.UnsupportedProtocol):
            raise FetchError(f"{self._base_url!r} is not a web address") from None
        except httpx.HTTPError as error:
            if certificates.is_distrust(error):
                raise NoAnswerError(
                    f"the server's certificate is not trusted ({self.excerpt(str(error))}). Behind a company proxy, "
                    "have its certificate added to the system's store, or set SSL_CERT_FILE to a file that holds it"
                ) from None
            failure = f"no answer, or a cut-off one ({self.excerpt(str(error) or type(error).__name__)})"
        if failure:
            raise _Transient(failure)
        return self._accepted(reply, bytes(body))

    def _accepted(self, reply: httpx.Response, body: bytes) -> bytes:
        status = reply.status_code
        if status in (408, 429) or status >= 500:
            wait = _retry_after(reply.headers.get("Retry-After", ""))
            if wait is not None and wait > LONGEST_WAIT_SECONDS:
                raise FetchError(f"the server asks for a wait of {wait:,.0f} seconds")
            raise _Transient(f"the server answered {status}", wait)
        if status != 200:
            kind = NothingPublishedError if status == 404 else FetchError
            hint = "; check the key" if self._secret and status in (401, 403) else ""
            raise kind(f"the server answered {status}: {self.excerpt(body.decode(errors='replace'))}{hint}")
        if not body.strip():
            raise NotDataError("the reply is empty")
        if body.lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<"):
            raise NotDataError("the reply is a web page (HTML), not data")
        return body
