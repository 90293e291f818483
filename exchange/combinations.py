"""Which types, validities and conditions go together, and in which phase (Annexes 1 and 2)."""

from functools import cache

from exchange.floor import Floor
from exchange.orders import OrderType, Terms, Validity
from exchange.refusals import Ground, RefusedError
from exchange.rulebook import OrderRules, Prohibition
from exchange.state import Phase


def check_combination(floor: Floor, terms: Terms, modification: bool) -> None:
    phase = floor.state.phase
    mww, wuj = terms.minimum is not None, terms.display is not None
    found = _prohibition(floor.rules.orders, phase, terms.type, terms.validity, mww, wuj)
    if found:
        reason = found.reason.format(type=terms.type, validity=terms.validity, phase=phase)
        rule = (modification and found.rule_on_modification) or found.rule
        raise RefusedError(Ground.NOT_ALLOWED, reason, rule)


@cache
def _prohibition(
    rules: OrderRules, phase: Phase, kind: OrderType, validity: Validity, mww: bool, wuj: bool
) -> Prohibition | None:
    present = {None: True, "MWW": mww, "WUJ": wuj}
    for entry in rules.prohibitions:
        if (
            (not entry.types or kind in entry.types)
            and (not entry.validities or validity in entry.validities)
            and (not entry.phases or phase in entry.phases)
            and present[entry.condition]
        ):
            return entry
    return None
