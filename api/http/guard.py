"""Control who may send requests, and how large a request may be."""

from http import HTTPStatus
from urllib.parse import urlsplit

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from api.http.errors import make_refusal
from api.http.tokens import Tokens
from daq.appraisal.documents import MAX_FILE_BYTES
from daq.base.errors import ForbiddenError, NotSignedInError, TooLargeError
from daq.base.text import say
from daq.bundles import container
from daq.imports.logs.positions import MAX_LOG_BYTES
from daq.station.station_file import is_loopback

MAX_BODY_BYTES = 8 * 1024 * 1024
#: Routes that take a file, by the end of their path.
MAX_UPLOAD_BYTES = {"/imports": MAX_LOG_BYTES, "/restore": 16 * 2**30}
MAX_UPLOAD_BYTES |= dict.fromkeys(("/bundles", "/verifications"), container.MAX_BYTES)
MAX_UPLOAD_BYTES |= dict.fromkeys(("/attachments", "/mark"), MAX_FILE_BYTES)

_OPEN_PATHS = ("/api/v1/health",)
_SETUP = "/api/v1/setup"
_PROXY_HEADERS = {"forwarded", "via", "x-forwarded-for", "x-forwarded-host", "x-real-ip"}
CHANGE_NOTHING = ("/api/v1/evaluate", "/api/v1/changes", "/api/v1/verifications")
_COOKIE_AGE_S = 400 * 86400
_HEADERS = {
    "content-security-policy": "default-src 'self'; img-src 'self' data: blob:;"
    " style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'none'",
    "x-content-type-options": "nosniff",
    "referrer-policy": "same-origin",
    "cache-control": "no-cache",
}


class AccessGuard:
    """Middleware that checks each request's origin, token and size, and adds security headers.

    With no `tokens`, the service is on loopback and trusts this machine's own programs. Only
    those, or the set-up token, may use the routes under `/setup`.
    """

    def __init__(self, app: ASGIApp, tokens: Tokens | None) -> None:
        self._app, self._tokens = app, tokens

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Request(scope)
        limit_bytes = MAX_UPLOAD_BYTES.get("/" + scope["path"].rpartition("/")[2], MAX_BODY_BYTES)
        too_large = TooLargeError(say("input.too_large", limit_mb=limit_bytes / 2**20), "body")
        received_bytes = 0

        async def receive_within_limit() -> Message:
            nonlocal received_bytes
            message = await receive()
            received_bytes += len(message.get("body", b""))
            if received_bytes > limit_bytes:
                raise too_large
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        answer = self._refuse_other_sites(request) or self._check_token(request)
        if not answer and scope["path"].startswith(_SETUP) and not request.state.may_set_up:
            answer = make_refusal(ForbiddenError(say("setup.not_allowed")))
        if not answer and int(request.headers.get("content-length", 0)) > limit_bytes:
            answer = make_refusal(too_large)
        await (answer or self._app)(scope, receive_within_limit, send_with_headers)

    def _refuse_other_sites(self, request: Request) -> Response | None:
        """Return a refusal if the request comes from another web site.

        Such a site shows in Origin, or in Host if it pointed its own name at this machine.
        """
        host, origin = request.headers.get("host", ""), request.headers.get("origin")
        if not self._tokens and not _is_loopback_host(host):
            return make_refusal(ForbiddenError(say("http.foreign_host"), "Host"))
        # A proxy may rewrite Host. No page can set these two headers on a request to another site.
        hosts = [host, request.headers.get("x-forwarded-host", host) if self._tokens else host]
        own = [None, *(f"{scheme}://{each}" for scheme in ("http", "https") for each in hosts)]
        is_vouched_for = self._tokens and request.headers.get("sec-fetch-site") == "same-origin"
        is_foreign = origin not in own and not is_vouched_for
        is_embedded = request.headers.get("sec-fetch-dest", "document") != "document"
        if is_foreign or (is_embedded and "-site" in request.headers.get("sec-fetch-site", "")):
            return make_refusal(ForbiddenError(say("http.foreign_page"), "Origin"))
        return None

    def _check_token(self, request: Request) -> Response | None:
        """Set the caller's role from its token. Return None to let the request through.

        Otherwise return a refusal, or a redirect that moves a link's token into a cookie.
        """
        path = request.scope["path"]
        request.state.role = "full"
        request.state.may_set_up = not self._tokens and _PROXY_HEADERS.isdisjoint(request.headers)
        if not self._tokens or path in _OPEN_PATHS:
            return None
        # Cookies know no ports, so each service on a machine needs a name of its own.
        cookie = f"daq-token-{request.scope['server'][1]}"
        linked = request.query_params.get("token", "") if path == "/" else ""
        if self._tokens.role(linked):
            answer = RedirectResponse("/", HTTPStatus.SEE_OTHER)  # out of the address bar
            has_tls = request.headers.get("x-forwarded-proto", "").startswith("https")
            answer.set_cookie(cookie, linked, _COOKIE_AGE_S, secure=has_tls, httponly=True)
            return answer
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        given = bearer if scheme.lower() == "bearer" else request.cookies.get(cookie, "")
        request.state.role = self._tokens.role(given)
        request.state.may_set_up = self._tokens.allows_setup(given)
        if not request.state.role:
            challenge = {"www-authenticate": "Bearer"}
            message = say("http.no_token")
            if path == "/":
                text = f"{message.zh}\n\n{message.en}\n"
                return Response(text, HTTPStatus.UNAUTHORIZED, challenge, "text/plain")
            return make_refusal(NotSignedInError(message), challenge)
        only_reads = request.method in ("GET", "HEAD") or path in CHANGE_NOTHING
        if request.state.role == "read" and not only_reads:
            return make_refusal(ForbiddenError(say("http.read_only")))
        return None


def _is_loopback_host(host: str) -> bool:
    try:
        return "@" not in host and is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False
