"""The exchange that scenarios are played against: one that is running, or one started for them."""

import asyncio
import json
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from datetime import datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

from gpwsim.errors import UserError
from gpwsim.event_loop import new_loop

_HTTP_SECONDS = 30
_IDLE_SECONDS = 2
_FIRST_MARKET = 'instruments = [{ symbol = "PKO", class = "wig20", reference_price = "60" }]'


class RefusalError(Exception):
    """The HTTP API answered, and said no."""


class Target:
    def __init__(self, url: str, token: str | None = None, fix_port: int | None = None) -> None:
        self.url = url
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            kind = {"http": HTTPConnection, "https": HTTPSConnection}[parts.scheme]
            self._host = parts.hostname or ""
            self._http = kind(self._host, parts.port, timeout=_HTTP_SECONDS)
        except (KeyError, ValueError, HTTPException):
            raise UserError(f"{url!r} is not an address such as http://127.0.0.1:8080") from None
        self._prefix, self._token, self._fix_port = parts.path.rstrip("/"), token, fix_port
        self._last_call = 0.0

    @property
    def fix_address(self) -> tuple[str, int]:
        self._fix_port = self._fix_port or self.call("/healthz")["ports"]["fix"]
        return self._host, self._fix_port

    @property
    def feed_address(self) -> tuple[str, int]:
        ports = self.call("/healthz")["ports"]
        if "feed" not in ports:
            raise RefusalError("this exchange has no feed")
        return self._host, ports["feed"]

    def reset(self, market: str, start: datetime) -> None:
        """A fresh exchange with a stopped clock."""
        try:
            self.call("/api/reset", {"market": market, "start": start.isoformat(), "speed": 0})
        except RefusalError as error:
            raise UserError(f"{self.url} cannot be reset for a scenario: {error}") from None

    def call(self, path: str, body: dict[str, Any] | None = None, method: str = "") -> Any:
        """By default a POST if there is a body, and otherwise a GET."""
        if time.monotonic() - self._last_call > _IDLE_SECONDS:
            self._http.close()  # The server drops a connection that stands idle.
        self._last_call = time.monotonic()
        headers = {"Content-Type": "application/json"}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        method = method or ("GET" if body is None else "POST")
        data = None if body is None else json.dumps(body, default=str).encode()
        try:
            self._http.request(method, self._prefix + path, data, headers)
            response = self._http.getresponse()
            answer = json.load(response)
        except (OSError, HTTPException, ValueError) as error:
            raise UserError(
                f"no answer from the HTTP API at {self.url}: {error}; "
                "is `gpwsim serve` running there?"
            ) from None
        if response.status >= 400:
            raise RefusalError(answer.get("detail") if isinstance(answer, dict) else answer)
        return answer

    def close(self) -> None:
        self._http.close()


@contextmanager
def own_exchange() -> Iterator[Target]:
    """Serves on free loopback ports from another thread, for the length of the block."""
    # Whoever only talks to an exchange need not load one.
    from gpwsim.markets.market import parse_market
    from gpwsim.service import Options, Service, running

    started: Future[tuple[Service, asyncio.AbstractEventLoop]] = Future()
    finished = asyncio.Event()

    async def serve() -> None:
        options = Options(fix_port=0, http_port=0, feed_port=0, speed=0)
        try:
            async with running(parse_market(_FIRST_MARKET), options) as service:
                started.set_result((service, asyncio.get_running_loop()))
                await finished.wait()
        except Exception as error:
            if started.done():
                raise
            started.set_exception(error)

    def serve_on_own_loop() -> None:
        with asyncio.Runner(loop_factory=new_loop) as runner:
            runner.run(serve())

    with ThreadPoolExecutor(1) as pool:
        serving = pool.submit(serve_on_own_loop)
        service, loop = started.result()
        try:
            with closing(Target(f"http://127.0.0.1:{service.ports['http']}")) as target:
                yield target
        finally:
            loop.call_soon_threadsafe(finished.set)
            serving.result()
