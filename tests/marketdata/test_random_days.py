"""Publisher and arbiter, joined by lines that misbehave."""

import random
from contextlib import closing

import pytest

from marketdata import mold
from marketdata.arbiter import Arbiter
from marketdata.messages import LAYOUTS
from tests.marketdata.day import books_of, displayed, known, start, turns

TURNS = 600
STEP_NS = 4_000_000


class BadWire:
    """Loses 5%, doubles 5%, and delays each datagram by up to five steps."""

    def __init__(self, rng):
        self.rng, self.flying = rng, []

    def send(self, datagram):
        copies = self.rng.choices((0, 1, 2), (5, 90, 5))[0]
        self.flying += [(self.rng.randint(0, 5), datagram) for _ in range(copies)]

    def arrivals(self):
        due = [datagram for steps, datagram in self.flying if not steps]
        self.flying = [(steps - 1, datagram) for steps, datagram in self.flying if steps]
        self.rng.shuffle(due)
        return due


class Listener:
    def __init__(self, feed, rng, truth):
        self.feed, self.truth = feed, truth
        self.down, self.up = BadWire(rng), BadWire(rng)
        self.arbiter, self.now_ns, self.books = Arbiter(), 0, None
        self.compared, self.types = set(), set()

    def join(self):
        snapshot = list(self.feed.snapshot())
        self.books, last = books_of(snapshot), mold.unpack(snapshot[-1])
        self.arbiter.start(last.session, last.sequence, self.now_ns)
        self.compare(last.sequence - 1)

    def step(self):
        self.now_ns += STEP_NS
        arrivals = self.down.arrivals()
        if self.books is None:
            return
        for datagram in arrivals:
            self.arbiter.receive(datagram, self.now_ns)
        while packet := self.arbiter.next_packet():
            for sequence, message in enumerate(packet.messages, packet.sequence):
                self.books.apply(message)
                self.types.add(type(message))
                self.compare(sequence)
        if request := self.arbiter.request(self.now_ns):
            self.up.send(request)
        for request in self.up.arrivals():
            self.down.send(self.feed.retransmit(request))

    def compare(self, sequence):
        if sequence in self.truth:
            assert known(self.books) == self.truth[sequence], sequence
            self.compared.add(sequence)


@pytest.mark.parametrize("lines", ["AB", "A"])
@pytest.mark.parametrize("seed", range(4))
def test_a_late_joiner_on_bad_lines_has_the_exchanges_books_after_every_turn(tmp_path, seed, lines):
    rng, truth = random.Random(seed), {}
    with closing(start(tmp_path)) as engine:
        feed, unsent = engine.feed, 1
        listener, joins_at = Listener(feed, rng, truth), rng.randrange(10, TURNS // 4)
        for number, _ in enumerate(turns(engine, seed, TURNS)):
            truth[feed.next_sequence - 1] = displayed(engine)
            for datagram in feed.packets(unsent):
                for _ in lines:
                    listener.down.send(datagram)
            unsent = feed.next_sequence
            if number == joins_at:
                listener.join()
                joined_after = unsent - 1
            listener.step()
        for _ in range(1000):
            listener.down.send(feed.heartbeat())
            listener.step()

    assert listener.compared == {sequence for sequence in truth if sequence >= joined_after}
    assert len(listener.compared) > TURNS // 2
    counts = listener.arbiter.counts
    assert (counts.snapshots, counts.dropped) == (1, 0)
    assert counts.requests and counts.duplicates
    assert {layout.code for layout in LAYOUTS if layout.message_type in listener.types} == {
        bytes([code]) for code in b"AUDEHCIQS"
    }


def test_the_messages_from_number_one_need_no_snapshot(tmp_path):
    with closing(start(tmp_path)) as engine:
        for number, _ in enumerate(turns(engine, 9, 300)):
            if number % 50 == 0:
                assert known(books_of(engine.feed.packets(1))) == displayed(engine)
