"""Plays orders against a running exchange, through its HTTP API."""

import json
import time
from datetime import date, datetime
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import quote, urlsplit

from exchange.calendar import SECOND_NS, local, to_ns
from exchange.prices import price_text
from gpwsim.errors import UserError
from gpwsim.replay.flow import Flow, Instruction
from gpwsim.replay.result import Result, Session

_HTTP_SECONDS = 120  # A jump of the clock may have days of bots to play.
_IDLE_SECONDS = 1  # The server drops a connection that stands idle for long.
_REFUSED = (404, 409, 422)


class RefusedError(UserError):
    """The exchange understood the request, and said no."""


class Api:
    def __init__(self, url: str, token: str | None) -> None:
        self._url = url
        try:
            parts = urlsplit(url if "//" in url else f"http://{url}")
            kind = {"http": HTTPConnection, "https": HTTPSConnection}[parts.scheme]
            self._http = kind(parts.hostname or "", parts.port, timeout=_HTTP_SECONDS)
        except (KeyError, ValueError, HTTPException):
            raise UserError(f"{url!r} is not an address such as http://127.0.0.1:8080") from None
        self._prefix = parts.path.rstrip("/") + "/api"
        self._headers = {"Content-Type": "application/json"}
        self._headers |= {"Authorization": f"Bearer {token}"} if token else {}

    def call(self, method: str, path: str, body: dict[str, Any] | None = None) -> Any:
        data = None if body is None else json.dumps(body, default=str).encode()
        try:
            self._http.request(method, self._prefix + path, data, self._headers)
            response = self._http.getresponse()
            answer = json.load(response)
        except (OSError, HTTPException, ValueError) as error:
            raise UserError(
                f"no answer from {self._url}: {error}; is `gpwsim serve` running there?"
            ) from None
        if response.status >= 400:
            detail = answer.get("detail") if isinstance(answer, dict) else answer
            raise (RefusedError if response.status in _REFUSED else UserError)(str(detail))
        return answer

    def close(self) -> None:
        """The next call connects again."""
        self._http.close()


class _Pace:
    """A stopped clock is moved to each order's time. A running one is waited for."""

    def __init__(self, api: Api) -> None:
        clock = api.call("GET", "/clock")
        self._api = api
        self._speed = float(clock["speed"])
        self._now_ns = to_ns(datetime.fromisoformat(clock["now"]))
        self._first: tuple[int, float] | None = None  # An order's time, and when it was sent.
        self.today = local(self._now_ns).date()

    def reach(self, time_ns: int) -> None:
        if not self._speed:
            if time_ns // 1000 > self._now_ns // 1000:
                self._api.call("POST", "/clock", {"to": local(time_ns).isoformat()})
                self._now_ns = time_ns
            return
        first_ns, began = self._first = self._first or (time_ns, time.monotonic())
        seconds = began + (time_ns - first_ns) / SECOND_NS / self._speed - time.monotonic()
        if seconds > _IDLE_SECONDS:
            self._api.close()
        time.sleep(max(seconds, 0))


def play(flow: Flow, api: Api, fast: bool) -> Result:
    """With `fast`, the file's times are ignored."""
    listed = {each["symbol"]: each["isin"] for each in api.call("GET", "/instruments")}
    symbols, pace, result = flow.symbols_among(listed), _Pace(api), Result()
    order_ids: dict[int, int] = {}
    for each in flow.instructions:
        if each.moment and not fast:
            pace.reach(each.moment.on(pace.today))
        try:
            if each.action == "new":
                whose = {"member": each.member, "symbol": symbols[each.symbol]}
                order = _terms(each, pace.today) | whose | {"side": each.terms.side}
                order_ids[each.order] = api.call("POST", "/orders", order)["id"]
            elif each.order not in order_ids:
                raise RefusedError(f"the order of row {each.order} was refused")
            elif each.action == "modify":
                api.call("PUT", f"/orders/{order_ids[each.order]}", _terms(each, pace.today))
            else:
                api.call("DELETE", f"/orders/{order_ids[each.order]}")
        except RefusedError as refusal:
            result.refusals.append((each, str(refusal)))
    day = api.call("GET", "/clock")["now"][:10]
    for symbol in dict.fromkeys(symbols[each.symbol] for each in flow.instructions):
        view = api.call("GET", f"/instruments/{quote(symbol, safe='')}")
        keys = ("open", "high", "low", "last_price", "volume", "turnover")
        result.sessions.append(Session(day, symbol, *(view[key] for key in keys)))
    return result


def _terms(instruction: Instruction, today: date) -> dict[str, Any]:
    terms = instruction.terms_on(today)
    return {
        "quantity": terms.quantity,
        "price": terms.price and price_text(terms.price),
        "type": terms.type,
        "validity": terms.validity,
        "stop_price": terms.stop_price and price_text(terms.stop_price),
        "minimum": terms.minimum,
        "display": terms.display,
        "expire_date": terms.expire_date,
        "expire_time": terms.expire_ns and local(terms.expire_ns).isoformat(),
        "confirmed": instruction.confirmed,
    }
