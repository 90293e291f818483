"""What the handlers of the less common messages work with."""

from collections.abc import Callable
from typing import Any, NamedTuple

from gateway.fix import Message, Session
from gateway.interfaces import Exchange
from gateway.members import Members
from gateway.order_entry import OrderEntry
from gateway.reporter import Reporter
from gateway.risk import Risk
from gateway.tickets import Tickets
from gateway.translators import ByVersion, Reader

OnMessage = dict[bytes, Callable[[Session, Message], None]]  # By MsgType.
OnEvent = dict[type, Callable[[str, Any], None]]  # Each takes the symbol and the event.


class Desk(NamedTuple):
    exchange: Exchange
    members: Members
    tickets: Tickets
    reporter: Reporter
    entry: OrderEntry
    risk: Risk
    readers: ByVersion[Reader]
