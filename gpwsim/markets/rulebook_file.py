"""A rulebook's TOML, with its names and `like`s resolved, as the exchange's own tables."""

from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import msgspec
from msgspec.structs import replace

from exchange.rulebook import TradingClass
from gpwsim.errors import UserError
from gpwsim.markets.toml_files import parse_toml, shipped
from gpwsim.text_files import read_text, suggest

Ticks = tuple[tuple[Decimal, Decimal], ...]

# A class's keys whose value may be a name, with the table that the name is looked up in.
_NAMED = {
    "timetable": "timetables",
    "orders": "orders",
    "ticks": "ticks",
    "static_collars": "widths",
    "dynamic_collars": "widths",
    "virtual_offer": "widths",
}
_TABLES = {"title", "classes", *_NAMED.values()}


@dataclass(frozen=True)
class Rulebook:
    title: str
    classes: dict[str, TradingClass]
    ticks: dict[str, Ticks]


def find_rulebook(name: str, beside: Path | None) -> Rulebook:
    """A shipped rulebook by its name, or one's own by a path that starts at `beside`."""
    known = shipped("rulebooks")
    if name.lower() in known:
        return _shipped_rulebook(known[name.lower()])
    if beside is None or not (beside / name).is_file():
        raise ValueError(f"{name!r} is neither a file nor a rulebook; {suggest(name, known)}")
    return _read(beside / name)


@cache
def _shipped_rulebook(path: Path) -> Rulebook:
    return _read(path)


def _read(path: Path) -> Rulebook:
    tables = parse_toml(read_text(path), str(path))
    where = "the top level"
    try:
        for key in tables.keys() - _TABLES:
            raise ValueError(f"unknown key {key!r}; {suggest(key, _TABLES)}")
        where = "ticks"
        ticks = msgspec.convert(tables.get("ticks", {}), dict[str, Ticks])
        classes = {}
        for name in msgspec.convert(tables.get("classes", {}), dict[str, Any]):
            where = f"classes.{name}"
            classes[name] = _trading_class(tables, name)
    except RecursionError:
        raise UserError(f"{path}: {where}: its `like` or `after_debut` goes in a circle") from None
    except (ValueError, msgspec.ValidationError) as error:
        raise UserError(f"{path}: {where}: {error}") from None
    return Rulebook(str(tables.get("title", path.stem)), classes, ticks)


def _trading_class(tables: dict[str, Any], name: str) -> TradingClass:
    entry = _with_names_resolved(tables, _look_up(tables, "classes", name))
    later = entry.pop("after_debut", None)
    rules = msgspec.convert(entry | {"name": name}, TradingClass)
    return replace(rules, after_debut=_trading_class(tables, str(later))) if later else rules


def _look_up(tables: dict[str, Any], kind: str, name: str) -> Any:
    table = tables.get(kind, {})
    if name not in table:
        raise ValueError(f"[{kind}] has no {name!r}; {suggest(name, table)}")
    entry = table[name]
    if isinstance(entry, dict) and "like" in entry:
        own = {key: value for key, value in entry.items() if key != "like"}
        return _look_up(tables, kind, str(entry["like"])) | own
    return entry


def _with_names_resolved(tables: dict[str, Any], entry: Any) -> Any:
    if not isinstance(entry, dict):
        return entry
    return {
        key: _look_up(tables, _NAMED[key], value)
        if key in _NAMED and isinstance(value, str)
        else _with_names_resolved(tables, value)
        for key, value in entry.items()
    }
