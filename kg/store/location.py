"""Where a store is: in a folder, or on a SPARQL server."""

import hashlib
import os
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from kg.errors import InputError


@dataclass(frozen=True)
class Server:
    """`url` has no credentials in it, so it can be shown. `update` and `graphs` are found out unless they are given."""

    url: str
    user: str | None = None
    password: str = field(default="", repr=False)
    bearer: str | None = field(default=None, repr=False)
    update: str | None = None
    graphs: str | None = None
    timeout: float = 120

    def __str__(self) -> str:
        return self.url

    @property
    def mirror(self) -> Path:
        """The folder of this machine's copy."""
        return cache_folder() / "mirrors" / hashlib.sha256(self.url.encode()).hexdigest()[:16]


Location = Path | Server


def cache_folder() -> Path:
    from platformdirs import user_cache_path

    return Path(os.environ.get("KG_CACHE") or user_cache_path("trialkg", appauthor=False))


def usual_store() -> str:
    """The store that is meant where none is named."""
    return os.environ.get("KG_STORE") or ".kg"


def location_of(text: str) -> Location:
    if not text.lower().startswith(("http://", "https://")):
        return Path(text)
    said = {name: os.environ.get(f"KG_STORE_{name.upper()}") or None for name in ("bearer", "update", "graphs")}
    try:
        parts, timeout = urlsplit(text), float(os.environ.get("KG_STORE_TIMEOUT") or Server.timeout)
        if not (parts.hostname and timeout > 0 and parts.port != 0) or "@" in parts.path + parts.query + parts.fragment:
            raise ValueError
    except ValueError:  # the text may hold a password, so it is not repeated
        cause = "the store's URL or KG_STORE_TIMEOUT is malformed. A password goes in KG_STORE_PASSWORD."
        raise InputError(cause) from None
    return Server(
        parts._replace(netloc=parts.netloc.rpartition("@")[2], path=parts.path.rstrip("/"), fragment="").geturl(),
        unquote(parts.username) if parts.username else os.environ.get("KG_STORE_USER") or None,
        unquote(parts.password) if parts.password else os.environ.get("KG_STORE_PASSWORD", ""),
        **said,
        timeout=timeout,
    )
