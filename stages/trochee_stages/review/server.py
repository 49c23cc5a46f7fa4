"""The server: on loopback, for whoever holds the token, with nothing but the page and its data.

The token is the first part of every path. A cookie would be sent to every port of the machine.
"""

import asyncio
import hmac
import json
import secrets
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pydantic import ValidationError
from pydantic_core import to_json
from tornado import httpserver, netutil, web

from trochee.errors import InputError, TrocheeError
from trochee_stages.review.requests import Request
from trochee_stages.review.session import Session

LOOPBACK = "127.0.0.1"
MOST_REQUEST_BYTES = 100_000
PAGE = Path(__file__).parent / "page"
TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}


class Guarded(web.RequestHandler):
    """Refuses a request from anywhere but the page, and any path that has no handler."""

    def set_default_headers(self) -> None:
        for name, value in HEADERS.items():
            self.set_header(name, value)

    def prepare(self) -> None:
        headers, port = self.request.headers, self.settings["port"]
        host = headers.get("Host")
        if host not in (f"{LOOPBACK}:{port}", f"localhost:{port}"):
            raise web.HTTPError(403, reason="Wrong host")
        # Browsers leave the origin out of a page's own GET requests, and of no others.
        unnamed = f"http://{host}" if self.request.method == "GET" else None
        if headers.get("Origin", unnamed) != f"http://{host}":
            raise web.HTTPError(403, reason="Wrong origin")
        token = self.request.path.removeprefix("/").partition("/")[0]
        if not hmac.compare_digest(token.encode(), self.settings["token"].encode()):
            raise web.HTTPError(403, reason="Open the whole address that trochee review printed")

    def get(self, *_: str) -> Any:
        raise web.HTTPError(404)

    def compute_etag(self) -> None:
        return None

    def log_exception(self, kind: Any, error: Any, trace: Any) -> None:
        if not isinstance(error, web.HTTPError | TrocheeError | OSError):
            super().log_exception(kind, error, trace)

    def write_error(self, status_code: int, **details: Any) -> None:
        error = details.get("exc_info", (None, None))[1]
        message = self._reason
        if isinstance(error, TrocheeError | OSError):
            self.set_status(409)
            message = str(error)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(message)

    @property
    def session(self) -> Session:
        return self.settings["session"]

    def send(self, value: Any) -> None:
        self.set_header("Content-Type", "application/json")
        self.write(to_json(value, inf_nan_mode="null", fallback=lambda array: array.tolist()))

    def unit(self, number: str) -> int:
        if int(number) >= len(self.session.results.table):
            raise web.HTTPError(404)
        return int(number)


class PageFile(Guarded):
    def get(self, *names: str) -> None:
        path = self.settings["files"].get(names[0] or "index.html")
        if path is None:
            raise web.HTTPError(404)
        self.set_header("Content-Type", f"{TYPES[path.suffix]}; charset=utf-8")
        self.write(path.read_bytes())


class Units(Guarded):
    def get(self, *_: str) -> None:
        self.send(self.session.results.description)


class Sketches(Guarded):
    def get(self, *_: str) -> None:
        self.set_header("Content-Type", "application/octet-stream")
        self.write(self.session.results.sketches.tobytes())


class Column(Guarded):
    def get(self, *_: str) -> None:
        self.send(self.session.results.column(self.get_query_argument("name", strip=False)))


class Sentence(Guarded):
    def get(self, *numbers: str) -> None:
        unit, corrections = self.unit(numbers[0]), self.session.edits.corrections
        sentence = self.session.results.sentences.describe(unit, corrections)
        recording = sentence["recording"]
        self.send(sentence | {"correct": recording and self.session.pitch_command(recording)})


class Sound(Guarded):
    def get(self, *numbers: str) -> None:
        sound = self.session.results.sentences.sound(self.unit(numbers[0]))
        if sound is None:
            raise web.HTTPError(404, reason="No audio in the corpus for this unit")
        self.set_header("Content-Type", "audio/wav")
        self.write(sound)


class Suspects(Guarded):
    async def get(self, *_: str) -> None:
        self.send(await asyncio.to_thread(self.session.results.suspects))


class State(Guarded):
    async def get(self, *_: str) -> None:
        """Answer as soon as there is a version other than the one that the page has."""
        after, tab = (self.get_query_argument(name, "") for name in ("after", "tab"))
        self.send(await self.session.state_after(after, tab))


class Preview(Guarded):
    async def get(self, *_: str) -> None:
        self.send(await self.session.preview())


class Change(Guarded):
    async def post(self) -> None:
        try:
            request = Request.model_validate(json.loads(self.request.body))
        except (ValueError, ValidationError):
            raise web.HTTPError(400) from None
        self.send(await self.session.change(request))


class Update(Guarded):
    async def post(self) -> None:
        await self.session.start_update()
        self.send({})


ROUTES = {
    "api/units": Units,
    "api/sketches": Sketches,
    "api/column": Column,
    "api/sentence/([0-9]{1,9})": Sentence,
    "api/sound/([0-9]{1,9})": Sound,
    "api/suspects": Suspects,
    "api/state": State,
    "api/preview": Preview,
    "api/change": Change,
    "api/update": Update,
    "([a-z.]*)": PageFile,
}


async def serve(session: Session, port: int, on_ready: Callable[[str], None]) -> None:
    """Serve until cancelled. `on_ready` is given the page's address. Port 0 is any free one."""
    try:
        sockets = netutil.bind_sockets(port, LOOPBACK)
    except OSError as error:
        raise InputError(
            f"--port {port}: cannot be used ({error.strerror}). Choose another, or leave it out."
        ) from None
    port, token = sockets[0].getsockname()[1], secrets.token_urlsafe(24)
    application = web.Application(
        [(f"/[^/]+/{path}", handler) for path, handler in ROUTES.items()],
        default_handler_class=Guarded,
        log_function=lambda handler: None,
        session=session,
        port=port,
        token=token,
        files={path.name: path for path in PAGE.iterdir() if path.suffix in TYPES},
    )
    server = httpserver.HTTPServer(application, max_body_size=MOST_REQUEST_BYTES)
    server.add_sockets(sockets)
    try:
        on_ready(f"http://{LOOPBACK}:{port}/{token}/")
        await session.watch()
    finally:
        server.stop()
        await session.close()
        await server.close_all_connections()
