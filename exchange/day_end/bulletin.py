"""An instrument's line in the daily bulletin, the Cedula (Div. IV § 112a-140; Div. VII)."""

from exchange.corporate_actions import markers_of
from exchange.floor import Floor
from exchange.non_transactional import standing_price
from exchange.prices import SCALE
from exchange.records import SessionReport
from exchange.state import CLOSED
from exchange.supervision.maker_duties import report_duties


def report_session(floor: Floor) -> SessionReport:
    """The latest session, as far as it has gone."""
    listing, state, contract = floor.listing, floor.state, floor.state.contract
    point_value = contract.session_multiplier / SCALE if contract else listing.point_value
    return SessionReport(
        state.day,
        listing.isin,
        listing.currency,
        floor.rules.name,
        (*markers_of(state), *(["non-transactional"] if standing_price(floor) else [])),
        state.day_reference,
        state.open,
        state.high,
        state.low,
        state.close,
        state.volume,
        state.turnover * point_value,
        contract.session_multiplier if contract else None,
        contract.settlement_price if contract and state.period is CLOSED else None,
        (0 if contract.final else floor.positions.open_interest) if contract else None,
        report_duties(floor),
    )
