import pytest

from tests.gateway.wats.venue import Venue


@pytest.fixture
def venue(tmp_path):
    with Venue(tmp_path) as opened:
        yield opened


@pytest.fixture
def w1(venue):
    return venue.member("W1")


@pytest.fixture
def w2(venue):
    return venue.member("W2")
