import pytest

from tests.gateway.outside.market import open_market


@pytest.fixture
def venue(tmp_path):
    with open_market(tmp_path) as opened:
        yield opened


@pytest.fixture
def a(venue):
    return venue.member("A")


@pytest.fixture
def b(venue):
    return venue.member("B")


@pytest.fixture
def w(venue):
    return venue.member("W")
