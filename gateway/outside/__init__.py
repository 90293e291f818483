"""Trades outside the book, and the cancellation of trades."""

from exchange import events
from gateway.desk import Desk, OnEvent, OnMessage


def handlers(desk: Desk) -> tuple[OnMessage, OnEvent]:
    return {}, {events.Busted: desk.reporter.on_busted}
