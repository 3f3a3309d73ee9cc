"""The page with a server behind it, which runs the engine again whenever the setting changes."""

from __future__ import annotations

import errno
import json
import os
import re
import sys
from collections.abc import Callable
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler
from socketserver import ThreadingTCPServer
from threading import Lock
from typing import Any, Unpack
from urllib.parse import parse_qsl

from ..common.facade import inner
from ..common.words.arguments import CacheSize, is_whole_number, whole_number
from ..common.words.text import printable
from ..common.work.limits import DEFAULT_LIMITS, Limits
from ..errors import InputError
from ..library.catalogue import Files
from ..library.demand import Requests
from ..library.library import Library
from ..schemes.choice import files_and_choices, given_options, suited_kinds
from ..schemes.keywords import Choices
from ..schemes.registry import KINDS, kind_chosen, kind_named
from ..schemes.signatures import public
from .lesson import explain
from .views.page import page, shown

DEFAULT_PORT = 8765

_ADDRESS = "127.0.0.1"
_LONGEST_QUERY = 400


@public
def serve(
    files: int | Files | None = None,
    users: int | None = None,
    cache: CacheSize | None = None,
    *,
    demand: Requests | None = None,
    file_size: int | str | None = None,
    pictures: bool = False,
    lesson: str | None = None,
    notation: str | None = None,
    port: int = DEFAULT_PORT,
    ready: Callable[[str], object] = print,
    seed: int = 0,
    limits: Limits = DEFAULT_LIMITS,
    **choices: Unpack[Choices],
) -> None:
    """Serve the live page on 127.0.0.1 until interrupted.

    Port 0 is any free one, and `ready` is called with the page's address. The other arguments
    are those of `explain`, and give the setting that the page starts with. Made-up files without a
    size are always pictures. In a notebook, a thread keeps the page up while you work:

    >>> import emulator, queue, threading
    >>> addresses = queue.Queue()
    >>> keywords = {"port": 0, "ready": addresses.put}
    >>> threading.Thread(target=emulator.serve, kwargs=keywords, daemon=True).start()
    >>> addresses.get(timeout=60).startswith("http://127.0.0.1:")
    True
    """
    files, choices = files_and_choices(files, choices, seed)
    start = {"files": files, "users": users, "cache": cache, "demand": demand, "lesson": lesson}
    pictures = pictures or not (isinstance(files, Library) or file_size is not None)
    fixed = {"file_size": file_size, "pictures": pictures, "seed": seed, "limits": limits}
    with LiveServer(start | fixed | dict(choices), notation, port) as site:
        ready(site.url)
        site.serve_forever()


class LiveServer(ThreadingTCPServer):
    """Listens from the moment that it is made. `start` holds the arguments of `explain`."""

    daemon_threads = True
    # On Windows this option would let two servers share a port.
    allow_reuse_address = os.name != "nt"

    def __init__(self, start: dict[str, Any], notation: str | None, port: int) -> None:
        port = whole_number(port, "the port", 0, 65535)
        self._start = start
        self._lock = Lock()
        self._free = {"files", "users", "cache", "scheme", "demand"}
        if isinstance(start.get("files"), Library):
            self._free -= {"files"}
        options = given_options({key: start[key] for key in start.keys() & Choices.__annotations__})
        schemes = [kind.name for kind in suited_kinds(options)]
        if any(option.sets_shape for option in options):
            self._free -= {"users", "cache"}
        if start.get("scheme") is not None:
            kind = kind_chosen(start["scheme"])
            self._start = start = start | {"scheme": kind}  # It is loaded now, and by no request.
            if kind.name not in KINDS:
                schemes = [kind.name]
                self._free -= {"files", "users"} if kind.sets_shape else set()
                self._free -= {"cache"} if start.get("cache") is None else set()
        if len(schemes) == 1:
            self._free -= {"scheme"}
        live = {"free": sorted(self._free), "schemes": schemes}
        self.page = page(inner(explain(**start)), notation, live).encode()
        try:
            super().__init__((_ADDRESS, port), _Handler)
        except OSError as error:
            cause = "it is in use" if error.errno == errno.EADDRINUSE else error.strerror
            raise InputError(
                f"cannot listen on port {port}: {cause}; choose another with --port, "
                "or any free one with --port 0"
            ) from None
        port = self.server_address[1]
        self.url = f"http://{_ADDRESS}:{port}/"
        names = (_ADDRESS, "localhost")
        self.hosts = {f"{name}:{port}" for name in names} | set(names if port == 80 else ())

    def run(self, query: str) -> dict[str, Any]:
        """Run the engine on a request's setting. No value in it is ever taken for a path."""
        if len(query) > _LONGEST_QUERY:
            raise InputError("the request is too long")
        changes: dict[str, Any] = dict(parse_qsl(query, keep_blank_values=True))
        if unknown := sorted(changes.keys() - self._free):
            raise InputError(f"this page cannot change '{unknown[0]}'")
        for key in ("files", "users"):
            if is_whole_number(changes.get(key, "")):
                changes[key] = int(changes[key])
        if "files" in changes:
            whole_number(changes["files"], "the number of files N", 1)
        if "scheme" in changes:  # Any but a built-in name would load code.
            changes["scheme"] = kind_named(changes["scheme"]).name
        if "demand" in changes:  # The form says who is idle.
            changes["active"] = None
        with self._lock:
            return shown(inner(explain(**self._start | changes)), is_live=True)

    def handle_error(self, request: Any, client_address: Any) -> None:
        if not isinstance(sys.exception(), ConnectionError):  # A closed tab is no error.
            super().handle_error(request, client_address)


def _for_the_page(error: InputError) -> str:
    """A refusal without its advice on flags, which cannot be typed in the form."""
    cause, *advice = re.split(r"(?=[.:;] )", printable(error.args[0]))
    return cause + "".join(part for part in advice if not re.search(" --?[a-zA-Z]", part))


class _Handler(BaseHTTPRequestHandler):
    server: LiveServer
    timeout = 10

    def do_GET(self) -> None:
        path, _, query = self.path.partition("?")
        # Another site can reach this port only under its own name, or in a request so marked.
        if self.headers.get("Host", "").lower() not in self.server.hosts:
            self._answer(HTTPStatus.FORBIDDEN, {"error": f"open {self.server.url}"})
        elif path == "/":
            self._answer(HTTPStatus.OK, self.server.page)
        elif path != "/run":
            self._answer(HTTPStatus.NOT_FOUND, {"error": f"open {self.server.url}"})
        elif self.headers.get("Sec-Fetch-Site", "none") not in ("none", "same-origin"):
            self._answer(HTTPStatus.FORBIDDEN, {"error": "only the page itself may ask for a run"})
        else:
            # A refused setting is an answer for the page to show, and no fault of the request.
            try:
                self._answer(HTTPStatus.OK, {"run": self.server.run(query)})
            except InputError as error:
                self._answer(HTTPStatus.OK, {"error": _for_the_page(error)})

    def log_message(self, format: str, *arguments: Any) -> None:
        """Keep the lecturer's terminal quiet."""

    def _answer(self, status: HTTPStatus, content: bytes | dict[str, Any]) -> None:
        kind = "text/html" if isinstance(content, bytes) else "application/json"
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        self.send_header("Content-Type", f"{kind}; charset=utf-8")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Content-Security-Policy", "frame-ancestors 'none'")
        self.send_header("X-Content-Type-Options", "nosniff")
        self.send_header("Cache-Control", "no-store")
        self.end_headers()
        self.wfile.write(body)
