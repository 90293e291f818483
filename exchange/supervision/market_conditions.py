"""Extreme conditions, which ease a maker's duties, and exceptional ones, which lift them.

Div. II § 12-13; Annex 10.
"""

from msgspec.structs import replace

from exchange.calendar import MINUTE_NS
from exchange.commands import AnnounceConditions
from exchange.events import ConditionsAnnounced
from exchange.floor import Floor
from exchange.records import Conditions

EXTREME_MINUTES = 30


def announce(floor: Floor, command: AnnounceConditions) -> None:
    conditions = floor.state.conditions or Conditions()
    until_ns = floor.now_ns + command.minutes * MINUTE_NS
    if command.exceptional:
        floor.state.conditions = replace(conditions, exceptional_until_ns=until_ns)
    else:
        floor.state.conditions = replace(
            conditions, extreme_until_ns=until_ns, announced_on=floor.state.day
        )
    floor.wake_at(until_ns)
    floor.events.append(ConditionsAnnounced(command.exceptional, until_ns))


def note_static_collars_changed(floor: Floor) -> None:
    """The chairman's first change in a session, on a liquid share or the nearest index future."""
    state, rules = floor.state, floor.rules.contract
    if state.contract and rules:
        future = rules.underlying == "index" and not state.contract.series.right
        applies = future and state.contract.term == 1
    else:
        applies = floor.listing.liquid and floor.listing.nominal is None
    if applies and (state.conditions or Conditions()).announced_on != state.day:
        announce(floor, AnnounceConditions(EXTREME_MINUTES))


def next_end_ns(floor: Floor) -> int | None:
    conditions = floor.state.conditions or Conditions()
    ends = conditions.extreme_until_ns, conditions.exceptional_until_ns
    return min(filter(None, ends), default=None)


def on_end(floor: Floor) -> None:
    conditions, now_ns = floor.state.conditions or Conditions(), floor.now_ns
    extreme, exceptional = conditions.extreme_until_ns, conditions.exceptional_until_ns
    floor.state.conditions = replace(
        conditions,
        extreme_until_ns=extreme if extreme > now_ns else 0,
        exceptional_until_ns=exceptional if exceptional > now_ns else 0,
    )
