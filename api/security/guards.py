"""What every request passes: the Host check, the size limit, and headers that keep loaded text from running."""

from collections.abc import Collection

from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ..workers.limits import MB

LOOPBACK = ("127.0.0.1", "localhost", "[::1]")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; base-uri 'none'; "
        "form-action 'self'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}


class Guards:
    def __init__(self, app: ASGIApp, hosts: Collection[str], max_upload: float) -> None:
        self.app, self.hosts, self.max_upload = app, {host.lower() for host in hosts}, max_upload

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self.app(scope, receive, send)
            return
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        name, colon, port = host.rpartition(":")
        # Another name would be another site's page that has been pointed at this address.
        if (name if colon and port.isdigit() else host) not in self.hosts:
            refusal = PlainTextResponse("This server does not go by that name. See kg serve --allow-host.", 400)
            await refusal(scope, receive, send)
            return
        too_large = f"The request is larger than the limit of {self.max_upload:g} MB. See kg serve --max-upload."
        received = 0

        async def counted() -> Message:
            nonlocal received
            message = await receive()
            received += len(message.get("body", b""))
            if received > self.max_upload * MB:
                raise HTTPException(413, too_large)
            return message

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
                if getattr(scope.get("state", {}).get("visitor"), "user", None):  # it is not for the next user
                    MutableHeaders(scope=message)["Cache-Control"] = "no-store"
            await send(message)

        await self.app(scope, counted, with_headers)
