"""Finding and parsing TOML files."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from gpwsim.errors import UserError

_PACKAGE = Path(__file__).parent.parent
# A wheel carries the folder inside the package; a checkout has it alongside.
SHIPPED = _PACKAGE / "config" if (_PACKAGE / "config").is_dir() else _PACKAGE.parent / "config"


def shipped(kind: str) -> dict[str, Path]:
    """The `markets` or `rulebooks` that come with gpwsim, by name."""
    return {path.stem: path for path in sorted((SHIPPED / kind).glob("*.toml"))}


def parse_toml(text: str, source: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise UserError(
            f"{source}: is not valid TOML: {error}; text and prices go in straight quotes, "
            'as in reference_price = "60.00"'
        ) from None
