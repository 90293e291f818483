"""The `gpwsim` command."""

import sys
from importlib.metadata import version as installed_version
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperOption

from gpwsim.commands import send, serve
from gpwsim.errors import UserError


class Command(TyperCommand):
    """Each flag can also be set by a variable: `--fix-port` by GPWSIM_FIX_PORT."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for option in self.params:
            if isinstance(option, TyperOption):
                option.envvar = "GPWSIM_" + option.opts[0].lstrip("-").replace("-", "_").upper()
                option.show_envvar = True


app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for function in (serve.serve, send.send):
    app.command(cls=Command)(function)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"gpwsim {installed_version('gpwsim')}")
        raise typer.Exit


@app.callback()
def gpwsim(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version.")
    ] = False,
) -> None:
    """The Warsaw Stock Exchange as a service."""


def main() -> None:
    try:
        app()
    except UserError as error:
        sys.exit(f"gpwsim: {error}")
