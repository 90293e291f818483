"""Static and dynamic collars: where they lie, and which a price breaches (Div. IV § 57-69a)."""

from decimal import Decimal
from functools import lru_cache

from exchange import variation_limits
from exchange.events import CollarsChanged
from exchange.floor import Floor
from exchange.prices import SCALE
from exchange.rulebook import Balancing, TradingClass, Width
from exchange.state import CALLS, Bounds, Breach, Cause
from exchange.ticks import TickTable


def find_breach(floor: Floor, price: int) -> Breach | None:
    """A price beyond both pairs counts as beyond the static pair (§ 57(3))."""
    static, dynamic = floor.state.static_collars, floor.state.dynamic_collars
    if static and not static[0] <= price <= static[1]:
        return Breach(Cause.STATIC_COLLAR, price, static)
    if dynamic and not dynamic[0] <= price <= dynamic[1]:
        return Breach(Cause.DYNAMIC_COLLAR, price, dynamic)
    return None


def move_references(floor: Floor, static: int | None = None, dynamic: int | None = None) -> None:
    """Recomputes the collars, around new references where any are given."""
    state, rules, ticks = floor.state, floor.rules, floor.listing.ticks
    static = static or state.static_reference
    dynamic = dynamic or state.dynamic_reference
    set_collars(
        floor,
        static,
        dynamic,
        _static(rules, ticks, static, state.static_percent)
        if rules.balancing is None or state.static_percent
        else _by_stage(floor, rules.balancing, static),
        _dynamic(rules, ticks, dynamic, state.dynamic_percent, state.phase in CALLS),
    )


def set_reference(floor: Floor, price: int) -> None:
    """Between sessions: the price from which the next one starts."""
    floor.state.previous_close = price
    if floor.rules.maker:
        set_collars(floor, price, price, floor.state.static_collars, None)
    else:
        move_references(floor, price, price)


def set_collars(
    floor: Floor,
    static_reference: int,
    dynamic_reference: int,
    static: Bounds | None,
    dynamic: Bounds | None,
) -> None:
    s = floor.state
    new = (static_reference, dynamic_reference, static, dynamic)
    if new != (s.static_reference, s.dynamic_reference, s.static_collars, s.dynamic_collars):
        s.static_reference, s.dynamic_reference, s.static_collars, s.dynamic_collars = new
        floor.events.append(CollarsChanged(*new))


def width_at(widths: tuple[Width, ...], price: int) -> Decimal:
    width = next((w for w in reversed(widths) if w.start * SCALE <= price), widths[0])
    return price * width.percent / 100 + width.amount * SCALE


@lru_cache(maxsize=16_384)
def _static(
    rules: TradingClass, ticks: TickTable, reference: int, percent: tuple[Decimal, Decimal] | None
) -> Bounds | None:
    return _around(reference, ticks, rules.static_collars, Decimal(1), percent)


@lru_cache(maxsize=16_384)
def _dynamic(
    rules: TradingClass,
    ticks: TickTable,
    reference: int,
    percent: tuple[Decimal, Decimal] | None,
    for_auction: bool,
) -> Bounds | None:
    factor = rules.widening if for_auction else Decimal(1)  # § 64
    return _around(reference, ticks, rules.dynamic_collars, factor, percent)


def _by_stage(floor: Floor, balancing: Balancing, reference: int) -> Bounds | None:
    ticks = floor.listing.ticks
    collars = _plain(reference, ticks, variation_limits.widths_now(floor, balancing))
    outer_widths = variation_limits.widths_from_previous_session(floor, balancing)
    outer = _plain(floor.state.previous_close, ticks, outer_widths)
    if collars and outer and outer[0] <= reference <= outer[1]:
        return max(collars[0], outer[0]), min(collars[1], outer[1])
    return collars


@lru_cache(maxsize=16_384)
def _plain(reference: int, ticks: TickTable, widths: tuple[Width, ...]) -> Bounds | None:
    return _around(reference, ticks, widths, Decimal(1), None)


def _around(
    reference: int,
    ticks: TickTable,
    widths: tuple[Width, ...],
    factor: Decimal,
    chairmans_percent: tuple[Decimal, Decimal] | None,
) -> Bounds | None:
    if not widths:
        return None
    if chairmans_percent:
        down, up = (int(reference * percent / 100) for percent in chairmans_percent)
    else:
        down = up = int(width_at(widths, reference) * factor)
    return ticks.round_up(max(reference - down, ticks.lowest)), ticks.round_down(reference + up)
