"""Keeps strangers, and the pages of other sites, away from the HTTP API."""

import hmac
import re
from ipaddress import ip_address
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.responses import JSONResponse
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.datastructures import Headers
from starlette.types import ASGIApp, Receive, Scope, Send

from gpwsim.api.common import PUBLIC, Running

LARGEST_BODY_BYTES = 2**20
_HOST = re.compile(r"(?:\[(?P<v6>[^\]]+)\]|(?P<name>[^:]+))(?::\d+)?")
_Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))]


async def authorise(request: Request, service: Running, given: _Bearer) -> None:
    """Where there is a token, a route needs it unless it is tagged as public."""
    token = service.options.access.token
    if not token or PUBLIC in request.scope["route"].tags:
        return
    if not hmac.compare_digest((given.credentials if given else "").encode(), token.encode()):
        detail = "this route needs the token, as --token or in Authorization: Bearer TOKEN"
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})


class Guard:
    """Judges a request by its headers alone, before its body is read."""

    def __init__(self, app: ASGIApp, names: set[str], any_address: bool) -> None:
        self._app = app
        self._names = {"localhost", *(name.lower() for name in names)}
        self._any_address = any_address

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = self._refusal(scope["method"], Headers(scope=scope))
        answer = self._app if refusal is None else JSONResponse({"detail": refusal[1]}, refusal[0])
        await answer(scope, receive, send)

    def _refusal(self, method: str, headers: Headers) -> tuple[int, str] | None:
        host = headers.get("host", "").lower()
        if not self._is_ours(host):
            return 403, "the Host header does not name this server; allow it with --allowed-host"
        origin = headers.get("origin", "").lower()
        followed_link = method == "GET" and headers.get("sec-fetch-dest") == "document"
        elsewhere = headers.get("sec-fetch-site") in ("cross-site", "same-site")
        if origin not in ("", f"http://{host}", f"https://{host}") or (
            elsewhere and not followed_link
        ):
            return 403, "requests from the pages of other sites are refused"
        if "transfer-encoding" in headers:
            return 411, "send the body with a Content-Length"
        length = int(headers.get("content-length", 0))
        if length > LARGEST_BODY_BYTES:
            return 413, f"the body is larger than the limit of {LARGEST_BODY_BYTES} bytes"
        if length and not headers.get("content-type", "").lower().startswith("application/json"):
            return 415, "send JSON, with the header Content-Type: application/json"
        return None

    def _is_ours(self, host: str) -> bool:
        """A name that is not ours may be an attacker's, pointed at this address."""
        parts = _HOST.fullmatch(host)
        name = (parts["v6"] or parts["name"]) if parts else ""
        try:
            return name in self._names or ip_address(name).is_loopback or self._any_address
        except ValueError:
            return False
