"""A rulebook's TOML, with its `extends`, names and `like`s resolved, as the exchange's tables."""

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
_TEXTS = {"title", "extends", "inherited_citations"}
_KEYS = {"classes", *_TEXTS, *_NAMED.values()}
_CITING = {"cite", "rule", "rule_on_modification"}


@dataclass(frozen=True)
class Rulebook:
    title: str
    classes: dict[str, TradingClass]
    ticks: dict[str, Ticks]


def find_rulebook(name: str, beside: Path | None) -> Rulebook:
    """A shipped rulebook by its name, or one's own by a path that starts at `beside`."""
    path = _locate(name, beside)
    return _shipped_rulebook(path) if name.lower() in shipped("rulebooks") else _read(path)


def _locate(name: str, beside: Path | None) -> Path:
    known = shipped("rulebooks")
    if name.lower() in known:
        return known[name.lower()]
    if beside is None or not (beside / name).is_file():
        raise ValueError(f"{name!r} is neither a file nor a rulebook; {suggest(name, known)}")
    return beside / name


@cache
def _shipped_rulebook(path: Path) -> Rulebook:
    return _read(path)


def _tables(path: Path, extended_by: tuple[Path, ...] = ()) -> dict[str, Any]:
    """A file's tables, laid over those of the rulebook that it extends."""
    own = parse_toml(read_text(path), str(path))
    for key in own.keys() - _KEYS:
        raise UserError(f"{path}: the top level: unknown key {key!r}; {suggest(key, _KEYS)}")
    for key, value in own.items():
        if key in _TEXTS and not isinstance(value, str):
            raise UserError(f"{path}: {key}: should be text; put it in quotes")
        if key not in _TEXTS and not isinstance(value, dict):
            raise UserError(f"{path}: {key}: should be a table, written [{key}]")
    if "extends" not in own:
        return own
    try:
        base_path = _locate(own["extends"], path.parent)
    except ValueError as error:
        raise UserError(f"{path}: extends: {error}") from None
    chain = (*extended_by, path.resolve())
    if base_path.resolve() in chain:
        raise UserError(f"{path}: extends: {own['extends']!r} goes in a circle")
    base = _tables(base_path, chain)
    base.pop("title", None)
    base["orders"] = _marked(base.get("orders", {}), own.get("inherited_citations", ""))
    return _merged(base, own)


def _merged(base: dict[str, Any], own: dict[str, Any]) -> dict[str, Any]:
    """Tables merge key by key. Any other value, a list included, replaces the one beneath."""
    return base | {
        key: _merged(base[key], value)
        if isinstance(value, dict) and isinstance(base.get(key), dict)
        else value
        for key, value in own.items()
    }


def _marked(value: Any, prefix: str, cites: bool = False) -> Any:
    """Puts a prefix before every citation within a value."""
    if isinstance(value, dict):
        return {key: _marked(each, prefix, cites or key in _CITING) for key, each in value.items()}
    if isinstance(value, list):
        return [_marked(each, prefix, cites) for each in value]
    return prefix + value if cites and isinstance(value, str) and value else value


def _read(path: Path) -> Rulebook:
    tables = _tables(path)
    where = "ticks"
    try:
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
