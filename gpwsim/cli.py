"""The `gpwsim` command."""

import sys
from io import TextIOWrapper
from typing import Annotated

import typer

from gpwsim import __version__
from gpwsim.commands import (
    bench,
    chairman,
    clock,
    conformance,
    dictionary,
    feed,
    import_market,
    journal,
    orders,
    replay,
    send,
    serve,
    sessions,
)
from gpwsim.errors import UserError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for module in (serve, send, feed, journal, conformance, import_market, replay, dictionary, bench):
    app.add_typer(module.app)
for module in (clock, orders, chairman, sessions):  # These control a running exchange.
    app.add_typer(module.app)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gpwsim {__version__}")
        raise typer.Exit


@app.callback()
def gpwsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """The Warsaw Stock Exchange as a service."""


def main() -> None:
    if isinstance(sys.stdout, TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # A Polish name must not crash an ASCII locale.
    try:
        app()
    except UserError as error:
        sys.exit(f"gpwsim: {error}")
