"""The pytest plugin. Every run imports it, so all else is imported by the fixtures."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import TYPE_CHECKING

import pytest

from gpwsim.testing import DEFAULT_MARKET, DEFAULT_START

if TYPE_CHECKING:
    from gpwsim.testing.handle import Exchange
    from gpwsim.testing.server import Server


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line(
        "markers", "gpwsim(market, start): the market and the Warsaw time of the gpwsim fixture"
    )


@pytest.fixture
def gpwsim_market() -> str | Path:
    """The text of a market file, or its Path. Override it to choose another."""
    return DEFAULT_MARKET


@pytest.fixture
def gpwsim_start() -> str:
    """The Warsaw date and time at which the clock stands. Override it to choose another."""
    return DEFAULT_START


@pytest.fixture(scope="session")
def _gpwsim_server() -> Iterator[Server]:
    from gpwsim.testing.server import Server

    with closing(Server()) as server:
        yield server


@pytest.fixture(name="gpwsim")
def fresh_exchange(
    request: pytest.FixtureRequest,
    _gpwsim_server: Server,
    gpwsim_market: str | Path,
    gpwsim_start: str,
) -> Iterator[Exchange]:
    """A fresh exchange on free ports, with a stopped clock."""
    from gpwsim.errors import UserError
    from gpwsim.testing.handle import RefusalError

    chosen = {"market": gpwsim_market, "start": gpwsim_start}
    for marker in reversed(list(request.node.iter_markers("gpwsim"))):
        if marker.args or marker.kwargs.keys() - chosen.keys():
            pytest.fail("the gpwsim marker takes only market= and start=", pytrace=False)
        chosen |= marker.kwargs
    with ExitStack() as stack:
        try:
            fresh = _gpwsim_server.fresh(chosen["market"], str(chosen["start"]))
            exchange = stack.enter_context(fresh)
        except (UserError, RefusalError) as error:
            raise pytest.fail.Exception(f"gpwsim: {error}", pytrace=False) from None
        yield exchange
