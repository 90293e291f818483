"""FIX without I/O: the codec, the dictionaries and the acceptor's session layer.

The caller moves bytes between sockets and `Link`s, and supplies real time as `now_ns`.
"""

from gateway.fix.acceptor import Acceptor
from gateway.fix.interfaces import Application, SentStore, SessionChange, SessionSettings
from gateway.fix.link import Link
from gateway.fix.message import Entry, Message
from gateway.fix.rejects import RejectReason
from gateway.fix.session import Session
from gateway.fix.versions import ALL_VERSIONS, VERSIONS, WATS, Version

__all__ = [
    "ALL_VERSIONS",
    "VERSIONS",
    "WATS",
    "Acceptor",
    "Application",
    "Entry",
    "Link",
    "Message",
    "RejectReason",
    "SentStore",
    "Session",
    "SessionChange",
    "SessionSettings",
    "Version",
]
