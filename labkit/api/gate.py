"""What every request passes before any route sees it, the dashboard's too: Host, Origin, sign-in and size.

A route is closed to strangers unless it is listed here.
"""

from urllib.parse import quote, urlencode

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from labkit.api.downloads import may_fetch
from labkit.api.problems import answer
from labkit.api.site import API, MEBIBYTE, Site
from labkit.errors import LabkitError
from labkit.lab.access import Lab
from labkit.lab.people.accounts import SESSION_COOKIE, lab_for
from labkit.store.store import Store

_ASSETS = ("/static/", "/favicon.png")
_OPEN = ("/login", "/logout", f"{API}/health")
_NO_PAGES = ("/api/", "/_stcore/", "/media/", "/component/")
_FORWARDED = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-forwarded-proto", "x-real-ip")
_LARGEST_DOCUMENT = 2 * MEBIBYTE
_LARGEST_SIGN_IN = 16 * 1024

_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
    # The dashboard needs inline code; what matters is that it can load nothing from, and send nothing to, another host.
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; form-action 'self'; "
    "frame-ancestors 'self'",
}


class Gate:
    """ASGI middleware. A request that it admits has the visitor's `Lab`, or None on an open route, in `state.lab`."""

    def __init__(self, app: ASGIApp, store: Store, site: Site) -> None:
        self.app, self.store, self.site = app, store, site

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Admit or refuse one request."""
        if scope["type"] == "lifespan":
            return await self.app(scope, receive, send)
        request, send = HTTPConnection(scope), _with_headers(send)
        try:
            self._check_address(request)
            lab = request.state.lab = await self._visitor(request)
            _check_download(request, lab)
            receive = _limited(request, receive, self._largest_body(request, lab))
        except (HTTPException, LabkitError) as error:
            if scope["type"] == "websocket":
                return await send({"type": "websocket.close", "code": 1008})
            return await _refusal(request, error)(scope, receive, send)
        return await self.app(scope, receive, send)

    def _check_address(self, request: HTTPConnection) -> None:
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self.site.answers_to(host):
            raise HTTPException(400, "The server does not answer to that name. Its admin can add it with --allow-host.")
        # To the letter: Streamlit asks the internet for its public address when a websocket's Origin is not its Host.
        schemes = ("https",) if request.scope["scheme"] in ("https", "wss") else ("http", "https")
        if origin is not None and origin not in [f"{scheme}://{host}" for scheme in schemes]:
            raise HTTPException(403, "The request comes from another site. A proxy must pass on the Host header.")
        if "\0" in request.scope["path"] or b"%00" in request.scope["query_string"]:
            raise HTTPException(400, "The address holds a character that is not text. Remove it.")

    async def _visitor(self, request: HTTPConnection) -> Lab | None:
        path = request.scope["path"]
        if _only_reads(request) and path.startswith(_ASSETS):
            return None
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        by_token = scheme.lower() == "bearer"
        secret = token.strip() if by_token else request.cookies.get(SESSION_COOKIE)
        lab = await run_in_threadpool(lab_for, self.store, secret)
        if lab is None:
            if path not in _OPEN:
                message = "Sign in, or send a live API token as `Authorization: Bearer TOKEN`."
                raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
        elif lab.actor.role == "sole-user":
            if self.site.shared or any(header in request.headers for header in _FORWARDED):
                raise HTTPException(403, "A lab without accounts serves its own machine only. Use `labkit user add`.")
        elif not (by_token or _only_reads(request) or "origin" in request.headers or path == "/login"):
            raise HTTPException(403, "A change made with a session cookie needs an Origin header. Use an API token.")
        return lab

    def _largest_body(self, request: HTTPConnection, lab: Lab | None) -> int:
        if lab is None:
            return _LARGEST_SIGN_IN
        if not request.headers.get("content-type", "").lower().startswith("multipart/"):
            return _LARGEST_DOCUMENT
        if request.scope["path"].startswith(API):
            # The use case would refuse too, but only once the whole file had been received.
            lab.require("record")
        return self.site.upload_mib * MEBIBYTE


def _check_download(request: HTTPConnection, lab: Lab | None) -> None:
    path = request.scope["path"]
    if path.startswith("/media/") and not (lab and may_fetch(lab.actor, path)):
        raise HTTPException(404, "There is no such download for you. Open its page, and download it from there.")


def _only_reads(request: HTTPConnection) -> bool:
    return request.scope.get("method") in ("GET", "HEAD")


def _refusal(request: HTTPConnection, error: Exception) -> Response:
    """Someone who opens a page without a session signs in, and then comes back to it."""
    path, query = request.scope["path"], request.scope["query_string"].decode("latin-1")
    is_page = _only_reads(request) and (path == f"{API}/docs" or not path.startswith(_NO_PAGES))
    if is_page and isinstance(error, HTTPException) and error.status_code == 401:
        return RedirectResponse("/login?" + urlencode({"next": quote(path) + (f"?{query}" if query else "")}), 303)
    return answer(request, error)


def _limited(request: HTTPConnection, receive: Receive, limit: int) -> Receive:
    """Refuse a body that is declared too large before reading any of it, and any other as soon as it grows so."""
    size = f"{limit // MEBIBYTE} MiB" if limit >= MEBIBYTE else f"{limit // 1024} KiB"
    too_large = HTTPException(413, f"The request is over the limit of {size}. Send less, such as one test a file.")
    declared, received = request.headers.get("content-length", ""), 0
    if declared.isdecimal() and float(declared) > limit:
        raise too_large

    async def counting() -> Message:
        nonlocal received
        message = await receive()
        received += len(message.get("body", b""))
        if received > limit:
            raise too_large
        return message

    return counting


def _with_headers(send: Send) -> Send:
    async def sending(message: Message) -> None:
        if message["type"] == "http.response.start":
            headers = MutableHeaders(scope=message)
            for name, value in _HEADERS.items():
                headers.setdefault(name, value)
        await send(message)

    return sending
