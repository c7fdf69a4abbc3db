"""Who is asking: by a token in a header, or by the session that a token opened in a browser."""

import secrets
import time
from dataclasses import dataclass, field
from typing import Annotated, Any
from urllib.parse import urlencode, urlsplit

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from fastapi.security import HTTPBearer
from starlette.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from kg.errors import InputError
from kg.store.access import Access, User, token_digest

from ..errors import Refused

SIGN_IN = "/signin"
NO_USERS = "Nothing can be changed here until users are set up: `kg user add NAME --role admin`."
_IDLE_SECONDS = 8 * 3600
_MOST_FIELDS = 200_000
_BEARER = HTTPBearer(auto_error=False, description="A token from `kg user add` or `kg user token`.")


@dataclass
class Session:
    """`csrf` goes into each form. Another site can make a browser send the cookie, but cannot read this."""

    digest: str
    csrf: str = field(default_factory=lambda: secrets.token_urlsafe(24))
    used: float = field(default_factory=time.monotonic)


class Sessions(dict[str, Session]):
    """In memory, so that stopping the server ends them all."""

    def open(self, digest: str) -> str:
        for id in list(self):
            self.find(id, touch=False)
        self[id := secrets.token_urlsafe(32)] = Session(digest)
        return id

    def find(self, id: str, touch: bool = True) -> Session | None:
        session = self.get(id)
        if session and time.monotonic() - session.used > _IDLE_SECONDS:
            self.pop(id, None)
            return None
        if session and touch:
            session.used = time.monotonic()
        return session


@dataclass(frozen=True)
class Visitor:
    """`user` is None only in a store with no users, and on the way to signing in."""

    user: User | None = None
    digest: str | None = None
    session: Session | None = None

    def may(self, role: str) -> bool:
        return bool(self.user and self.user.may(role))


def cookie_name(request: Request) -> str:
    """Browsers send a host's cookies to all its ports."""
    return f"trialkg-{request.url.port or 0}"


class Door:
    """Once there are users, nothing but the sign-in page and its files is served without one."""

    def __init__(self, app: ASGIApp, needs_users: bool) -> None:
        self.app, self.needs_users = app, needs_users

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = await self._refusal(Request(scope)) if scope["type"] == "http" else None
        await (refusal or self.app)(scope, receive, send)

    async def _refusal(self, request: Request) -> Response | None:
        request.state.visitor, path = Visitor(), request.scope["path"]
        if path.startswith("/static/"):
            return None
        try:
            access: Access = await run_in_threadpool(request.app.state.kg.access)
        except InputError as fault:  # the store is damaged, or its server is away
            return _refused(path, 503, str(fault))
        if not access.users:
            return (
                _refused(path, 503, "This store has no users, so it is not served beyond loopback.")
                if self.needs_users
                else None
            )
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        token = bearer if scheme.lower() == "bearer" else request.headers.get("api-key")  # the CDISC Library's header
        if not token and request.method not in ("GET", "HEAD") and _is_cross_site(request):
            return _refused(path, 403, "A request from another site is refused.")
        session = None if token else request.app.state.sessions.find(request.cookies.get(cookie_name(request), ""))
        digest = token_digest(token) if token else session and session.digest
        if user := access.holder(digest):
            request.state.visitor = Visitor(user, digest, session)
        if user or path == SIGN_IN:
            return None
        if not token and request.method == "GET" and "text/html" in request.headers.get("accept", ""):
            back = request.url.path + (f"?{request.url.query}" if request.url.query else "")
            return RedirectResponse(f"{SIGN_IN}?{urlencode({'next': back})}", 303)
        wrong = "That token is unknown, revoked or expired."
        return _refused(path, 401, wrong if token else "Sign in, or send a token as Authorization: Bearer TOKEN.")


def _is_cross_site(request: Request) -> bool:
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and urlsplit(origin).netloc.lower() != request.headers.get("host", "").lower()


def _refused(path: str, status: int, message: str) -> Response:
    headers = {"WWW-Authenticate": "Bearer"} if status == 401 else None
    if path.startswith("/api/"):
        return JSONResponse({"detail": message}, status, headers)
    return PlainTextResponse(f"{message}\n", status, headers)


async def form_of(request: Request) -> Any:
    """A codelist's form has several fields for each term."""
    return await request.form(max_fields=_MOST_FIELDS)


def having(role: str) -> Any:
    """The visitor of a route that needs this role. A session's post must carry its form's token too."""

    async def checked(request: Request, _: Annotated[object, Depends(_BEARER)]) -> Visitor:
        visitor: Visitor = request.state.visitor
        if not visitor.user:
            raise Refused(403, NO_USERS)
        visitor.user.require(role)
        if visitor.session and request.method not in ("GET", "HEAD"):
            given = request.headers.get("x-csrf-token") or (await form_of(request)).get("csrf")
            if not secrets.compare_digest(str(given).encode(), visitor.session.csrf.encode()):
                raise Refused(403, "This form is not of this session. Open its page again.")
        return visitor

    return Depends(checked)


Reader = Annotated[Visitor, having("reader")]
Author = Annotated[Visitor, having("author")]
Approver = Annotated[Visitor, having("approver")]
Admin = Annotated[Visitor, having("admin")]
Form = Annotated[Any, Depends(form_of)]
