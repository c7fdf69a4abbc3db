"""The application, and the one process that serves it."""

import mimetypes
import socket
from collections.abc import AsyncIterator, Callable, Sequence
from contextlib import asynccontextmanager, suppress
from importlib.util import find_spec
from pathlib import Path
from types import FrameType

import anyio.to_thread
import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exception_handlers import request_validation_exception_handler
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, PlainTextResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

from kg import __version__
from kg.errors import InputError
from kg.store.location import Location
from kg.store.opening import open_store

from .errors import Refused, status_of
from .pages import browse as pages
from .pages import designer, forms, items, studies, tools, users
from .pages import sponsor as sponsor_pages
from .pages.rendering import FOLDER, page
from .routes import cosmos, designs, lineage, operations, sparql, sponsor, standards
from .security.auth import Door, Sessions
from .security.guards import LOOPBACK, Guards
from .state import State
from .workers.limits import Limits
from .workers.pool import Workers

_THREADS = 200  # requests that wait for a worker hold one each, and must not hold up the pages
ROUTERS = (
    *(module.router for module in (sparql, cosmos, standards, operations, designs, sponsor)),
    *(module.api for module in (pages, studies, lineage, designer, users, forms)),
    *(module.router for module in (pages, studies, lineage, designer, sponsor_pages, users, tools, forms, items)),
)


def create_app(state: State, hosts: Sequence[str], needs_users: bool = False) -> FastAPI:
    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        anyio.to_thread.current_default_thread_limiter().total_tokens = _THREADS
        yield
        state.close()

    app = FastAPI(title="TrialKG", version=__version__, docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.kg, app.state.sessions = state, Sessions()
    app.add_middleware(Door, needs_users=needs_users)
    app.add_middleware(Guards, hosts=hosts, max_upload=state.workers.limits.max_upload)
    for kind in (Refused, InputError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, _refusal)
    for router in ROUTERS:
        app.include_router(router)
    app.add_api_route("/docs", _docs, include_in_schema=False)
    for suffix, media in ((".js", "text/javascript"), (".css", "text/css"), (".svg", "image/svg+xml")):
        mimetypes.add_type(media, suffix)  # Windows' registry may say otherwise, and a browser then runs no script
    swagger = find_spec("fastapi_swagger")
    assert swagger and swagger.origin
    app.mount("/static/swagger", StaticFiles(directory=Path(swagger.origin).with_name("resources")))
    app.mount("/static", StaticFiles(directory=FOLDER / "static"))
    return app


def _docs(request: Request) -> Response:
    return page(request, "docs")


async def _refusal(request: Request, fault: Exception) -> Response:
    """JSON for the API, plain text for SPARQL's protocols, and a page for a person."""
    path = request.url.path
    status, message, headers = 400, str(fault), None
    if isinstance(fault, RequestValidationError):
        if path.startswith("/api/"):
            return await request_validation_exception_handler(request, fault)
        message = "; ".join(f"{error['loc'][-1]}: {error['msg']}" for error in fault.errors())
    elif isinstance(fault, Refused):
        status, message = fault.status, fault.message
    elif isinstance(fault, InputError):
        status = status_of(fault)
    elif isinstance(fault, HTTPException):
        status, message, headers = fault.status_code, fault.detail, fault.headers
    if path.startswith("/api/"):
        return JSONResponse({"detail": message}, status, headers)
    if path.startswith(("/sparql", "/graph-store", "/queries")) or "html" not in request.headers.get("accept", ""):
        return PlainTextResponse(f"{message}\n", status, headers)
    return page(request, "fault", status, message=message, code=status)


def serve(
    store: Location, host: str, port: int, names: Sequence[str], limits: Limits, say: Callable[[str], None]
) -> None:
    own = f"[{host}]" if ":" in host else host
    if is_public := own not in LOOPBACK:
        with open_store(store) as snapshot:
            if not snapshot.access.users:
                raise InputError(
                    f"listening on {host} needs users. Add the first with `kg user add NAME --role admin`."
                )
        say("Tokens cross the network as they are. Put this server behind a proxy that speaks HTTPS.")
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as fault:
        raise InputError(f"cannot listen on {host}, port {port}: {fault.strerror}. Choose another --port.") from fault
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    state = State(store, Workers(store, limits))

    class Server(uvicorn.Server):
        def handle_exit(self, sig: int, frame: FrameType | None) -> None:
            state.workers.stop()  # or the last requests would be waited for until their time limit
            super().handle_exit(sig, frame)

    config = uvicorn.Config(
        create_app(state, [*LOOPBACK, own, *names], is_public), log_level="warning", server_header=False
    )
    say(f"Serving {store} at http://{own}:{listener.getsockname()[1]}/ (Ctrl+C stops it)")
    with listener, suppress(KeyboardInterrupt):
        Server(config).run([listener])
