"""A client and an acceptor joined without a socket, speaking in `|`-separated text."""

from collections import defaultdict
from datetime import UTC, datetime

import simplefix

from gateway.fix import Acceptor, SessionSettings

SECOND = 10**9
START_NS = int(datetime(2026, 12, 21, 8, 0, tzinfo=UTC).timestamp()) * SECOND
NOW = "20261221-08:00:00.000"
ORDER = f"11=A|21=1|55=PKO|54=1|60={NOW}|38=10|40=2|44=60.5"
BEGIN_STRINGS = {"4.2": "FIX.4.2", "4.4": "FIX.4.4", "5.0sp2": "FIXT.1.1"}


def wire(text):
    return text.replace("|", "\x01").encode("latin-1")


def framed(fields, begin_string="FIX.4.4", length=None):
    """The envelope, worked out from the standard's definition."""
    body = wire(fields + "|")
    data = wire(f"8={begin_string}|9={length or len(body)}|") + body
    return data + b"10=%03d\x01" % (sum(data) % 256)


def shown(message):
    """A message as text, less the fields that never vary, once simplefix agrees on its envelope."""
    parser = simplefix.FixParser()
    parser.append_buffer(message)
    parsed = parser.get_message()
    assert parsed.encode() == message
    return "|".join(f"{t}={v.decode()}" for t, v in parsed if t not in (8, 9, 10, 49, 52, 56))


class MemoryStore:
    def __init__(self):
        self.messages = defaultdict(dict)

    def apply(self, change):
        if change.reset:
            self.messages[change.comp_id].clear()
        first = change.next_out - len(change.sent)
        self.messages[change.comp_id].update(enumerate(change.sent, first))

    def read(self, comp_id, first, last):
        stored = self.messages[comp_id]
        return ((seq, stored[seq]) for seq in range(first, last + 1) if seq in stored)


class Venue:
    """An acceptor with one session, B1, whose application answers each order with a report."""

    def __init__(self, **settings):
        self.store = MemoryStore()
        self.acceptor = Acceptor("GPW", [SessionSettings("B1", **settings)], self, self.store)
        self.session = self.acceptor.sessions["B1"]
        self.now_ns = self.acceptor.now_ns = START_NS
        self.events = []
        self.messages = []
        self.changes = []

    def on_logon(self, session):
        self.events.append("logon")

    def on_logout(self, session):
        self.events.append("logout")

    def on_message(self, session, message):
        self.messages.append(message)
        if message.type == b"D":
            session.send(b"8", b"11=%b\x01" % message.fields[11], message.reply_route)

    @property
    def numbers(self):
        return self.session.next_in, self.session.next_out

    def journal(self):
        for change in self.acceptor.take_changes():
            self.changes.append(change)
            self.store.apply(change)

    def connect(self, version="4.4"):
        return Client(self, version)

    def logged_on(self, version="4.4"):
        client = self.connect(version)
        assert client.logon()[0].startswith("35=A|34=1|")
        return client


class Client:
    def __init__(self, venue, version):
        self.venue = venue
        self.begin_string = BEGIN_STRINGS[version]
        self.link = venue.acceptor.connect(venue.now_ns)

    def frame(self, msg_type, seq, fields=""):
        now = datetime.fromtimestamp(self.venue.now_ns // SECOND, UTC)
        header = f"35={msg_type}|34={seq}|49=B1|52={now:%Y%m%d-%H:%M:%S}|56=GPW"
        return framed(f"{header}|{fields}" if fields else header, self.begin_string)

    def send(self, msg_type, seq, fields=""):
        return self.send_bytes(self.frame(msg_type, seq, fields))

    def logon(self, seq=1, extra="", interval=30):
        version = "|1137=9" if self.begin_string == "FIXT.1.1" else ""
        return self.send("A", seq, f"98=0|108={interval}{version}{extra}")

    def send_bytes(self, data):
        self.link.receive(data, self.venue.now_ns)
        return self.read()

    def wait(self, seconds):
        self.venue.now_ns += round(seconds * SECOND)
        self.link.tick(self.venue.now_ns)
        return self.read()

    def read(self):
        self.venue.journal()
        return [shown(message) for message in self.link.data_to_send(2**30)]
