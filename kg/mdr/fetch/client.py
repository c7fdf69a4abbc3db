"""HTTP with time-outs, retries, a cache and the user's proxy."""

import calendar
import email.utils
import hashlib
import json
import math
import os
import re
import ssl
import time
import zlib
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path
from types import TracebackType
from urllib.parse import unquote

import httpx
import truststore

from kg import __version__
from kg.errors import InputError
from kg.files.limits import MAX_FILE_BYTES
from kg.files.output import json_bytes, write_output
from kg.notes import Notes, Progress
from kg.store.location import cache_folder

_PASSING = (408, 425, 429, 500, 502, 503, 504)
_LIMITED, _REMAINING = "its rate limit is reached", "x-ratelimit-remaining"
_SECONDS = r"[0-9]{1,10}(\.[0-9]+)?"
_NO_NUMBER_OF_SECONDS = 10**9  # it is a time, counted from 1970
_MAX_REDIRECTS = 5
_MAX_WAIT_SECONDS = 60
_FIRST_WAIT_SECONDS = 0.5


@dataclass(frozen=True)
class Settings:
    proxy: str | None = None
    timeout: float = 60
    retries: int = 3
    cache: Path | None = None
    refresh: bool = False
    offline: bool = False


class NotFound(InputError):
    """The service answered, and has nothing at that address."""


class Unverifiable(InputError):
    """Nothing shows whether the download is whole."""


class _Passing(Exception):
    """A fault that another try may not meet."""

    def __init__(self, cause: str, wait: float | None = None) -> None:
        super().__init__(cause)
        self.wait = wait


class Client:
    def __init__(self, settings: Settings, notes: Notes, progress: Progress) -> None:
        self.settings, self.notes, self.progress = settings, notes, progress
        self.cache = settings.cache or cache_folder()
        self._fresh: dict[str, tuple[bytes, dict[str, str]]] = {}
        self._cached: set[str] = set()
        # The system's certificates, as a company's proxy signs with one that only the system knows.
        verify = True if os.environ.get("SSL_CERT_FILE") else truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            self._http = httpx.Client(
                proxy=settings.proxy,
                timeout=settings.timeout,
                verify=verify,
                headers={"User-Agent": f"TrialKG/{__version__}", "Accept-Encoding": "gzip"},
            )
        except (ValueError, ImportError, httpx.InvalidURL) as fault:
            raise InputError("the proxy setting is not usable. It takes the form http://host:port.") from fault

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, kind: object, fault: BaseException | None, traceback: TracebackType | None) -> None:
        self._http.close()

    def keep(self) -> None:
        """Puts the downloads into the cache. Called once they have been read, so that no error page stays there."""
        for url, (content, validators) in self._fresh.items():
            body, about = self._paths(url)
            write_output(body, content)
            write_output(about, json_bytes({"url": url, "sha256": _digest(content), "validators": validators}))

    def keep_for_next_try(self, failed: str | None) -> None:
        """Of thousands of small items, those that came before a failure need not be downloaded again.

        One of them that turns out to be unreadable is forgotten then.
        """
        self._fresh = {url: got for url, got in self._fresh.items() if url != failed and _is_json(got[0])}
        self.keep()

    def forget(self, label: str | None) -> bool:
        """Takes the cached copy that a message names out of the cache. Gives whether there was one."""
        named = [url for url in self._cached if label and unquote(label).startswith(unquote(url))]
        for path in (path for url in named for path in self._paths(url)):
            path.unlink(missing_ok=True)
        self._cached.difference_update(named)
        return bool(named)

    def _paths(self, url: str) -> tuple[Path, Path]:
        body = self.cache / hashlib.sha256(url.encode()).hexdigest()[:32]
        return body, body.with_suffix(".json")

    def get(
        self, url: str, *, lasting: bool = False, headers: dict[str, str] | None = None, step: str | None = None
    ) -> bytes:
        """The body at `url`. What is `lasting` never changes, so a cached copy is used unasked.

        `headers` go to that host alone. `step` names the download in the progress bar.
        """
        cached, validators = (None, {}) if self.settings.refresh else _read_cached(*self._paths(url))
        if cached is not None and (lasting or self.settings.offline):
            self._cached.add(url)
            return cached
        if self.settings.offline:
            raise InputError("is not in the cache, and --offline is set", url)
        response, content = self._patiently(url, headers or {}, validators, step)
        if response.status_code == 304 and cached is not None:
            self.notes.add("Cache", "What has not changed since the last download is taken from the cache.")
            self._cached.add(url)
            return cached
        if "html" in response.headers.get("Content-Type", "") or content.lstrip()[:14].lower() == b"<!doctype html":
            raise NotFound("answered with a web page, not the file. A proxy may be asking you to sign in.", url)
        names = {"If-None-Match": "ETag", "If-Modified-Since": "Last-Modified"}
        validators = {ask: response.headers[told] for ask, told in names.items() if told in response.headers}
        if _may_be_cut(response) and not _shows_its_end(content):
            self._confirm_whole(url, headers or {}, content, step)
        self._fresh[url] = content, validators
        return content

    def _confirm_whole(self, url: str, private: dict[str, str], content: bytes, step: str | None) -> None:
        """Text that is cut at a line's end looks whole. So its size is asked for, or else it is downloaded again."""
        response, again = self._patiently(url, private, {"Range": "bytes=0-", "Accept-Encoding": "identity"}, step)
        size = response.headers.get("Content-Range", "").rpartition("/")[2]
        if again != content or (size.isdecimal() and int(size) != len(content)):
            raise InputError("was cut short: two downloads of it differ in size or content. Try again.", url)
        if _may_be_cut(response) and not size.isdecimal():
            cause = "was sent without its length, so a download that was cut short could not be detected"
            raise Unverifiable(f"{cause}. Download it in a browser, check it, and give it to `kg load`.", url)

    def _patiently(
        self, url: str, private: dict[str, str], validators: dict[str, str], step: str | None
    ) -> tuple[httpx.Response, bytes]:
        tries = 0
        while True:
            try:
                return self._download(url, private, validators, step)
            except _Passing as fault:
                tries += 1
                if fault.wait is not None and fault.wait > _MAX_WAIT_SECONDS:
                    until = datetime.now().astimezone() + timedelta(seconds=fault.wait)
                    cause = f"{fault}, and asks you to wait {math.ceil(fault.wait / 60):,} minutes"
                    raise InputError(f"{cause}. Try again after {until:%Y-%m-%d %H:%M %Z}.", url) from fault
                if tries > self.settings.retries:
                    advice = "Check the network, --proxy and --timeout; --offline uses an earlier download."
                    advice = "Try again later." if _LIMITED in str(fault) else advice
                    raise InputError(f"{fault} (tried {tries} times). {advice}", url) from fault
                wait = _FIRST_WAIT_SECONDS * 2 ** (tries - 1) if fault.wait is None else fault.wait
                if _LIMITED in str(fault):
                    self.notes.add(
                        "Rate limit", f"{httpx.URL(url).host} limits the rate of requests, so the download had to wait."
                    )
                time.sleep(min(wait, _MAX_WAIT_SECONDS))

    def _download(
        self, url: str, private: dict[str, str], validators: dict[str, str], step: str | None
    ) -> tuple[httpx.Response, bytes]:
        try:
            first = target = httpx.URL(url)
            for _ in range(_MAX_REDIRECTS + 1):
                same_origin = (target.scheme, target.netloc) == (first.scheme, first.netloc)
                with self._http.stream(
                    "GET", target, headers=validators | (private if same_origin else {})
                ) as response:
                    if not response.has_redirect_location:
                        _check_status(response, url, bool(validators))
                        return response, self._body(response, url, step)
                    target = target.join(response.headers["Location"])
        except (httpx.InvalidURL, httpx.UnsupportedProtocol) as fault:
            raise InputError(f"is not a usable address: {fault}", url) from fault
        except httpx.TimeoutException as fault:
            raise _Passing(f"no answer in {self.settings.timeout:g} seconds") from fault
        except (httpx.RequestError, zlib.error) as fault:
            raise _Passing(f"the connection failed: {fault}") from fault
        raise InputError(f"redirects more than {_MAX_REDIRECTS} times", url)

    def _body(self, response: httpx.Response, url: str, step: str | None) -> bytes:
        total = int(response.headers.get("Content-Length", 0))
        content = bytearray()
        # httpx takes a gzip stream that breaks off for a whole one.
        gzip = zlib.decompressobj(wbits=31) if _is_gzip(response) and response.status_code != 304 else None
        for chunk in response.iter_raw() if gzip else response.iter_bytes():
            content += gzip.decompress(chunk) if gzip else chunk
            if len(content) > MAX_FILE_BYTES:
                raise InputError(f"is larger than the limit of {MAX_FILE_BYTES >> 20} MB", url)
            if step:
                self.progress(step, response.num_bytes_downloaded, total)
        if gzip and (not gzip.eof or gzip.unused_data):
            raise _Passing("the download was cut short")
        return bytes(content)


def _check_status(response: httpx.Response, url: str, conditional: bool) -> None:
    status = response.status_code
    said = f"answered {status} {response.reason_phrase}"
    wait = _wait_asked(response) if status in (403, *_PASSING) else None
    is_limited = status == 429 or (status == 403 and (wait is not None or response.headers.get(_REMAINING) == "0"))
    if is_limited or status in _PASSING:
        raise _Passing(f"{said}: {_LIMITED}" if is_limited else said, wait)
    if status == 404:
        raise NotFound(said, url)
    if status in (401, 403) and "api-key" in response.request.headers:
        raise InputError(f"{said}. The API key is wrong, has expired, or does not cover this product.", url)
    if status != 200 and not (status in (206, 304) and conditional):
        raise InputError(said, url)


def _wait_asked(response: httpx.Response) -> float | None:
    """In seconds. A time is counted from the server's own clock where it gives that, as ours may differ."""
    headers = response.headers
    now = _moment(headers.get("Date", "")) or time.time()
    after, reset = headers.get("Retry-After", "").strip(), headers.get("x-ratelimit-reset", "").strip()
    if re.fullmatch(_SECONDS, after):
        return float(after)
    if until := _moment(after):
        return max(until - now, 0)
    if re.fullmatch(_SECONDS, reset) and headers.get(_REMAINING, "0") == "0":  # GitHub sends it with every answer
        return max(float(reset) - now, 0) if float(reset) > _NO_NUMBER_OF_SECONDS else float(reset)
    return None


def _moment(text: str) -> float | None:
    parts = email.utils.parsedate_tz(text)
    return calendar.timegm(parts[:6]) - (parts[9] or 0) if parts else None


def _is_gzip(response: httpx.Response) -> bool:
    return bool(response.headers.get("Content-Encoding", "").strip().lower() == "gzip")


def _may_be_cut(response: httpx.Response) -> bool:
    """Whether only the closing of the connection ended it. A length, chunks or gzip would show a break."""
    is_chunked = "chunked" in response.headers.get("Transfer-Encoding", "")
    return not ("Content-Length" in response.headers or is_chunked or _is_gzip(response))


def _shows_its_end(content: bytes) -> bool:
    """A zip, XML or JSON cannot be read if it is cut."""
    return content.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"PK", b"<", b"{", b"["))


def _is_json(content: bytes) -> bool:
    try:
        return isinstance(json.loads(content), dict)
    except (ValueError, RecursionError):
        return False


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _read_cached(body: Path, about: Path) -> tuple[bytes | None, dict[str, str]]:
    """A damaged copy counts as none."""
    try:
        content, record = body.read_bytes(), json.loads(about.read_bytes())
        if record["sha256"] == _digest(content):
            return content, record["validators"]
    except (OSError, ValueError, KeyError, TypeError):
        pass
    return None, {}
