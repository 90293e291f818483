"""Series are listed and delisted while the exchange runs, and every request must know it."""

import pytest

from tests.gateway.wats.test_mass_quotes import quote
from tests.gateway.wats.test_risk_limits import answer, define, update
from tests.gateway.wats.venue import MARKET, Venue
from tests.rig import pick

EXPIRED, NEW = "FPKOH27", "FPKOZ27"  # The second is listed once the first has expired.


@pytest.fixture
def w1(tmp_path):
    futures = 'futures = [{ underlying = "PKO", multiplier = 100 }]'
    with Venue(tmp_path, futures + MARKET) as venue:
        member = venue.member("W1")
        assert {EXPIRED, NEW} & venue.engine.venue.listings.keys() == {EXPIRED}
        venue.move_clock("2027-03-22T10:00:00")
        yield member


def test_a_risk_limit_may_name_a_series_that_was_listed_since_the_start(w1):
    assert define(w1, update(301, 5, scope=f"1538={NEW}|1539=8")) == ("0", None)
    assert answer(w1.enter("A", "buy", 6, "60", f"48={NEW}|22=8")) == "7001"


def test_a_mass_quote_for_a_delisted_series_is_refused_as_unknown(w1):
    assert pick(quote(w1, f"48={EXPIRED}|22=8|132=59|133=61|134=1|135=1"), 368) == [("1201",)]
