"""What waits for a worker, and who takes over. The server is real, and the workers are threads."""

import asyncio
import threading
from contextlib import ExitStack, suppress

import pytest
from structlog.testing import capture_logs

from gpwsim.errors import UserError
from tests import process
from tests.gateway.outside.market import cross, report, side
from tests.gpwsim.cluster.conftest import wait_until
from tests.rig import NOW, Rig, pick

pytest.importorskip("nats", reason="the cluster extra is not installed")

from gpwsim.cluster.cluster import start_cluster
from gpwsim.cluster.worker_process import serve_gateways

MARKET = f"""{process.MARKET}
[[instruments]]
symbol = "PZU"
class = "wig20"
reference_price = "60.00"

[[instruments]]
symbol = "CERT"
class = "structured-a"
reference_price = "1.00"
market_maker = "BROKER2"
underlying = "PKO"
"""
QUOTE = "55=CERT|132=0.99|133=1.01|134=5000|135=5000"


class Site:
    """A gateway, and workers that come and go."""

    def __init__(self, stack, folder, url):
        self.stack, self.url, self.stops = stack, url, {}
        self.cluster = stack.enter_context(start_cluster(0, url))
        self.rig = stack.enter_context(Rig(folder, MARKET, self.cluster))
        self.one, self.two = self.rig.log_on("BROKER1"), self.rig.log_on("BROKER2")
        self.shares = self.rig.engine.venue.shares

    def start_thread(self):
        loop = asyncio.new_event_loop()
        task = loop.create_task(serve_gateways(self.url))

        def run():
            with asyncio.Runner(loop_factory=lambda: loop), suppress(asyncio.CancelledError):
                loop.run_until_complete(task)

        def stop():
            if thread.is_alive():
                loop.call_soon_threadsafe(task.cancel)
                thread.join()

        thread = threading.Thread(target=run, daemon=True)
        thread.start()
        self.stack.callback(stop)
        return stop

    def add_worker(self):
        """The gateway hears of it, but has no turn."""
        bus, stop = self.cluster.dispatcher, self.start_thread()
        wait_until(lambda: bus.workers - {*self.stops})
        (name,) = bus.workers - {*self.stops}
        self.stops[name] = stop

    def stop_worker_of(self, symbol):
        self.stops[self.shares.of[symbol].worker]()

    def settle(self):
        def has_settled():
            self.rig.engine.commit()
            return all(each.ready for each in self.shares.all)

        wait_until(has_settled)


@pytest.fixture
def site(tmp_path, machines, monkeypatch):
    for name in (
        "door.WAIT_SECONDS",
        "shares.BATCH_SECONDS",
        "shares._LOAD_SECONDS",
        "dispatcher.REGISTERED_SECONDS",
        "dispatcher._PING_SECONDS",
    ):
        monkeypatch.setattr(f"gpwsim.cluster.{name}", 60)  # The machine may be busy.
    with ExitStack() as stack:
        yield Site(stack, tmp_path, machines.url)


def test_what_has_waited_for_the_first_worker_is_handled_in_order(site):
    one = site.one
    one.order("A", "buy", 5, "59.00")
    one.send("H", "11=A|55=PKO|54=1")
    one.cancel("B", "A")
    one.send("s", cross("C", "D"))
    one.send("AE", report("E", side(1), side(2), extra="32=50000"))
    assert site.two.send("S", f"117=Q|{QUOTE}") == []
    assert pick(one.received, 35) == [("A",)]

    site.add_worker()
    site.settle()
    told = one.read()
    assert pick(told[:3], 11, 150) == [("A", "0"), ("A", "I"), ("B", "4")]
    assert [each[11] for each in told if each[35] == "8" and each[150] in "08"] == ["A", "C", "D"]
    assert [each[571] for each in told if each[35] == "AR"] == ["E"]
    assert [each[297] for each in site.two.read() if each[35] == "AI"] == ["0"]


def test_nothing_that_waits_takes_effect_after_the_request_to_cancel_it_all(site):
    site.one.order("A", "buy", 5, "59.00")
    site.two.send("S", f"117=Q|{QUOTE}")
    assert pick(site.one.send("q", f"11=B|530=7|60={NOW}"), 11, 150) == [("A", "8"), ("B", None)]
    withdrawn = site.two.send("Z", "117=Z|298=1|295=1|55=CERT")
    assert pick(withdrawn, 117, 297) == [("Q", "5"), ("Z", "1")]

    site.add_worker()
    site.settle()
    assert site.rig.book() == site.rig.book("CERT") == []


def test_a_waiting_order_delays_no_other_session_that_uses_its_name(site):
    site.add_worker()
    site.add_worker()
    site.settle()
    site.two.order("1", "buy", 5, "59.00")
    site.stop_worker_of("PZU")
    assert site.one.order("1", "buy", 5, "59.00", symbol="PZU") == []
    assert pick(site.two.cancel("2", "1"), 11, 150) == [("2", "4")]


def test_a_worker_with_no_instruments_left_for_it_takes_over(site):
    for _ in range(3):
        site.add_worker()
    site.settle()
    site.one.order("A", "buy", 5, "60.00", symbol="PZU")
    site.stop_worker_of("PZU")
    site.two.order("B", "sell", 2, "60.00", symbol="PZU")
    site.settle()
    assert site.rig.book("PZU") == [("A", 3)]


def test_no_order_waits_when_a_new_worker_is_given_its_share(site):
    site.add_worker()
    site.settle()
    site.add_worker()
    site.rig.engine.commit()
    assert site.shares.of["PZU"].worker != site.shares.of["PKO"].worker
    assert pick(site.one.order("A", "buy", 5, "60.00", symbol="PZU"), 150) == [("0",)]


def test_a_worker_of_another_release_is_not_used(site, monkeypatch):
    monkeypatch.setattr("gpwsim.cluster.worker_process.__version__", "0.0")
    with capture_logs() as logs:
        site.start_thread()
        wait_until(lambda: any(each.get("its") == "0.0" for each in logs))
    assert not site.cluster.dispatcher.workers


@pytest.mark.parametrize("password", ["se/cret", "se,cret", "1234/secret", "se#cret"])
def test_the_refusal_of_a_url_shows_no_part_of_its_password(password):
    with pytest.raises(UserError, match="write / as %2F") as refusal:
        start_cluster(0, f"nats://me:{password}@127.0.0.1:1").__enter__()
    assert not any(part in str(refusal.value) for part in ("'se'", "cret", "1234"))


def test_a_password_may_have_escapes(machines):
    with start_cluster(0, machines.url.replace("sesame", "ses%61me")) as cluster:
        assert cluster.address == f"127.0.0.1:{machines.port}"
