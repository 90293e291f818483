"""The steps, by their first word. A reader takes the rest of the line and returns what to play."""

from collections.abc import Callable
from functools import partial

from gpwsim.conformance.scenario import Play, Script
from gpwsim.conformance.steps import faults, http, operator, orders, quotes, reports, views, wire
from gpwsim.conformance.words import Words

STEPS: dict[str, Callable[[Words, Script], Play]] = {
    "buy": partial(orders.new_order, reports.BUY),
    "sell": partial(orders.new_order, reports.SELL),
    "modify": orders.modify,
    "cancel": orders.cancel,
    "quote": quotes.quote,
    "withdraw": quotes.withdraw,
    "zok": partial(quotes.request, "ZOK"),
    "zor": partial(quotes.request, "ZOR"),
    "trade": reports.trade,
    "cancelled": partial(reports.ended, "4"),
    "expired": partial(reports.ended, "C"),
    "activated": reports.activated,
    "converted": reports.converted,
    "bids": partial(views.book, "bids"),
    "asks": partial(views.book, "asks"),
    "phase": views.phase,
    "static": partial(views.collars, "static_collars"),
    "dynamic": partial(views.collars, "dynamic_collars"),
    "theoretical": views.theoretical,
    "last": partial(views.price, "last_price"),
    "opening": partial(views.price, "open"),
    "closing": partial(views.price, "close"),
    "reference": partial(views.price, "reference_price"),
    "non-transactional": partial(views.price, "non_transactional_price"),
    "clock": operator.clock,
    "chairman": operator.chairman,
    "underlying": operator.underlying,
    "http": http.call,
    "answer": http.answer,
    "connect": wire.connect,
    "logon": wire.logon,
    "send": wire.send,
    "expect": wire.expect,
    "disconnect": wire.disconnect,
    "disconnected": wire.disconnected,
    "quiet": wire.quiet,
    "fault": faults.fault,
    "subscribe": faults.subscribe,
    "feed": faults.feed,
}
