"""What the commands share."""

from typing import Any

from typer.core import TyperCommand, TyperOption


class Command(TyperCommand):
    """Each flag can also be set by a variable: `--fix-port` by GPWSIM_FIX_PORT."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for option in self.params:
            if isinstance(option, TyperOption):
                name = option.opts[0].lstrip("-").replace("-", "_").upper()
                option.envvar, option.show_envvar = option.envvar or f"GPWSIM_{name}", True
                if option.is_flag:
                    option.metavar = " "  # Or the help shows it as taking a value.
