"""Plays orders on a market of their own, with no ports, journal or bots."""

from datetime import date, time
from pathlib import Path
from typing import Any, NoReturn

from exchange.calendar import ONE_DAY, at, local
from exchange.commands import Cancel, Command, Modify, Submit
from exchange.events import ChangeRefused, Outcome, PhaseChanged, Rejected, Summary, Traded
from exchange.orders import Origin
from exchange.prices import LOWEST_PRICE, price_text
from exchange.state import CLOSED
from exchange.worker import first_image
from gpwsim.clock import LONGEST_JUMP
from gpwsim.errors import UserError
from gpwsim.markets.market import Market, build_market
from gpwsim.markets.toml_files import parse_toml
from gpwsim.replay.flow import Flow, Instruction
from gpwsim.replay.result import Result, Session, Trade
from gpwsim.text_files import read_text
from gpwsim.venue import Venue

_UNTIMED = time(10)  # Every continuous class is trading by then.
_MOST_INSTRUMENTS = 10_000


def market_for(flow: Flow, rulebook: str | None = None, path: Path | None = None) -> Market:
    """The market in a file, or else one made to fit the orders, under any rulebook."""
    source = str(path or flow.path)
    tables: dict[str, Any]
    tables = parse_toml(read_text(path), source) if path else {"instruments": _shares(flow)}
    if rulebook:
        tables = {key: value for key, value in tables.items() if key.lower() != "rulebook"}
        tables["rulebook"] = rulebook
    return build_market(tables, source, path.parent if path else Path())


def _shares(flow: Flow) -> list[dict[str, str]]:
    """Lists each symbol as an ordinary share, at its first limit and on a tick that fits all."""
    prices: dict[str, list[int]] = {}
    for each in flow.instructions:
        prices.setdefault(each.symbol, []).extend(
            filter(None, (each.terms.price, each.terms.stop_price))
        )
    if len(prices) > _MOST_INSTRUMENTS:
        raise UserError(f"{flow.path}: has more than the limit of {_MOST_INSTRUMENTS:,} symbols")
    instruments = []
    for symbol, limits in prices.items():
        if not limits:
            raise UserError(f"{flow.path}: no order for {symbol} has a price; pass --market")
        tick = next(tick for tick in (100, 10, 1) if not any(price % tick for price in limits))
        reference = price_text(max(limits[0], LOWEST_PRICE))
        instruments.append(
            {"symbol": symbol, "class": "shares", "reference_price": reference}
            | {"tick": price_text(tick)}
        )
    return instruments


def play(flow: Flow, market: Market, day: date) -> Result:
    """Runs to the end of the last order's day. `day` is for a file that has no dates."""
    symbols = flow.symbols_among({name: each.isin for name, each in market.listings.items()})
    dated = [each.moment.day for each in flow.instructions if each.moment and each.moment.day]
    day = min(dated, default=day)
    if max(dated, default=day) - day > LONGEST_JUMP:
        raise UserError(f"{flow.path}: spans more than the limit of {LONGEST_JUMP.days} days")
    images = {symbol: first_image(each, at(day)) for symbol, each in market.listings.items()}
    venue = Venue(market, images, at(day), _nothing_to_read_back)
    record = _Record(flow, {symbols[each.symbol] for each in flow.instructions})
    venue.on_outcome.append(record.note)
    first = next((each.moment for each in flow.instructions if each.moment), None)
    for instruction in flow.instructions:
        moment = instruction.moment or first
        venue.advance(moment.on(day) if moment else at(day, _UNTIMED))
        record.playing = instruction
        venue.execute(symbols[instruction.symbol], _command(instruction, day))
        venue.outcomes.clear()
    venue.advance(at(local(venue.now_ns).date() + ONE_DAY))
    return record.result


def _command(instruction: Instruction, day: date) -> Command:
    order_id, origin = instruction.order, Origin(instruction.member)
    if instruction.action == "cancel":
        return Cancel(order_id, origin)
    kind = Submit if instruction.action == "new" else Modify
    return kind(order_id, origin, instruction.terms_on(day), instruction.confirmed)


def _nothing_to_read_back(symbol: str) -> NoReturn:
    raise LookupError("a replay keeps no journal")


class _Record:
    def __init__(self, flow: Flow, symbols: set[str]) -> None:
        self._trades: list[Trade] = []
        self.result = Result(trades=self._trades)
        self.playing = flow.instructions[0]
        self._symbols = symbols
        self._orders = {each.order: each for each in flow.instructions if each.action == "new"}

    def note(self, outcome: Outcome) -> None:
        symbol, time_ns, closing = outcome.symbol, outcome.time_ns, False
        for event in outcome.events if symbol in self._symbols else ():
            if isinstance(event, Traded):
                orders = self._orders[event.buy_id], self._orders[event.sell_id]
                trade = Trade(
                    time_ns, symbol, event.price, event.quantity, *orders, event.aggressor
                )
                self._trades.append(trade)
            elif isinstance(event, Rejected | ChangeRefused):
                self.result.refusals.append((self.playing, str(event.refusal)))
            elif isinstance(event, PhaseChanged):
                closing = event.phase is CLOSED
                if event.cause:
                    self.result.halts.append((time_ns, symbol, event.cause.replace("_", " ")))
            elif isinstance(event, Summary) and closing:
                self.result.sessions.append(_session(str(local(time_ns).date()), symbol, event))


def _session(day: str, symbol: str, total: Summary) -> Session:
    opening, high, low, last = (
        price_text(each) if each else None
        for each in (total.open, total.high, total.low, total.last)
    )
    return Session(day, symbol, opening, high, low, last, total.volume, f"{total.turnover:.2f}")
