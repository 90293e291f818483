"""The market on which an order file is played, under any rulebook."""

from pathlib import Path

from exchange.prices import LOWEST_PRICE, price_text
from gpwsim.errors import UserError
from gpwsim.markets.market import Market, build_market, load_market
from gpwsim.markets.rulebook_file import Rulebook, find_rulebook
from gpwsim.markets.schema import InstrumentEntry
from gpwsim.replay.flow import Flow

_MOST_INSTRUMENTS = 10_000
_USUAL_CLASS = "shares"


def market_for(
    flow: Flow, rulebook: str | None = None, path: Path | None = None, fit_ticks: bool = True
) -> Market:
    """The market in a file, or else one made to fit the orders.

    A `rulebook` replaces the file's own. The flow's notes say what had to give way to it.
    """
    if path is None:
        name = rulebook or "utp"
        if _USUAL_CLASS not in _find(name).classes:
            raise UserError(f"{name}: has no class {_USUAL_CLASS!r}; pass --market")
        tables = {"rulebook": name, "instruments": _shares(flow, fit_ticks)}
        return build_market(tables, str(flow.path))
    market = load_market(path)
    if not rulebook:
        return market
    known = flow.symbols_among({name: each.isin for name, each in market.listings.items()})
    played = {known[each.symbol] for each in flow.instructions}
    played |= {market.listings[symbol].underlying or symbol for symbol in played}
    rules, instruments = _find(rulebook), []
    for entry in market.file.instruments:
        if entry.symbol in played:
            fitted, changes = _fitted(entry, rules)
            instruments.append(fitted)
            flow.notes += (f"{rulebook} has no {change}" for change in changes)
    changed = {"rulebook": rulebook, "instruments": instruments, "bots": []}
    return build_market(dict(market.file) | changed, f"{path}, under {rulebook}")


def _find(rulebook: str) -> Rulebook:
    try:
        return find_rulebook(rulebook, Path())
    except ValueError as error:
        raise UserError(str(error)) from None


def _fitted(entry: InstrumentEntry, rulebook: Rulebook) -> tuple[InstrumentEntry, list[str]]:
    """The instrument without the class or band that the rulebook lacks, and what was changed."""
    changes = []
    if entry.trading_class not in rulebook.classes and _USUAL_CLASS in rulebook.classes:
        changes.append(f"class {entry.trading_class}, so {entry.symbol} trades as {_USUAL_CLASS}")
        dropped = dict.fromkeys(("nominal", "underlying", "lower_barrier", "upper_barrier"))
        entry = entry.model_copy(update={"trading_class": _USUAL_CLASS, **dropped})
    if entry.liquidity_band and f"band-{entry.liquidity_band}" not in rulebook.ticks:
        changes.append(f"band {entry.liquidity_band}, so {entry.symbol} has its class's ticks")
        entry = entry.model_copy(update={"liquidity_band": None})
    return entry, changes


def _shares(flow: Flow, fit_ticks: bool) -> list[dict[str, str]]:
    """Lists each symbol as an ordinary share at its first limit; if asked, on a tick that fits."""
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
        reference = price_text(max(limits[0], LOWEST_PRICE))
        instruments.append({"symbol": symbol, "class": _USUAL_CLASS, "reference_price": reference})
        if fit_ticks:
            tick = next(tick for tick in (100, 10, 1) if not any(price % tick for price in limits))
            instruments[-1]["tick"] = price_text(tick)
    return instruments
