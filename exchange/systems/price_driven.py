"""The price-driven market (Alternative Trading System Rules, Nos. 401-415).

Only makers' orders rest, so a maker is a party to every trade.
"""

from exchange.animators import check_not_on_both_sides
from exchange.collars import move_references
from exchange.commands import Quote
from exchange.events import Ending, QuoteAnswered
from exchange.matching import execute
from exchange.order_fields import check_fields
from exchange.orders import WIA, D, Order, Terms
from exchange.quotes import check_bid_below_offer, require_maker
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import Step
from exchange.state import CLOSED, SUSPENDED, Access, Breach
from exchange.systems.base import System


class PriceDrivenSystem(System):
    def check(self, member: str, terms: Terms, as_new: bool) -> None:
        floor = self.floor
        self._require_trading()
        is_maker = member in floor.listing.makers
        wanted = D if is_maker else WIA  # Nos. 406 and 408
        if terms.validity is not wanted:
            reason = (
                f"a market maker's order must be for the day (D), not {terms.validity}"
                if is_maker
                else f"{member} is not a market maker of {floor.listing.symbol}, "
                f"so its order must be fill and kill (WIA), not {terms.validity}"
            )
            rule = floor.cite.validity.get(wanted, "")
            raise RefusedError(Ground.NOT_ALLOWED, reason, rule, Check.VALIDITY)
        if is_maker:
            check_not_on_both_sides(floor, member, terms)

    def quote(self, command: Quote) -> None:
        """Replaces this maker's last quote, and leaves its ordinary orders alone."""
        floor, state, member = self.floor, self.state, command.origin.member
        self.check_access(cancelling=not command.orders)
        require_maker(floor, member)
        quoted = [floor.orders[i] for i in state.quote_ids if i in floor.orders]
        own = [order for order in quoted if order.member == member]
        for _, terms in command.orders:
            self._require_trading()
            check_fields(floor, terms)
            check_not_on_both_sides(floor, member, terms, [order.id for order in own])
        check_bid_below_offer(floor, command)

        floor.events.append(QuoteAnswered(command.origin, cancelled=not command.orders))
        for order in own:
            floor.remove(order, Ending.REQUOTED)
        others = [order.id for order in quoted if order.member != member]
        state.quote_ids = (*others, *(order_id for order_id, _ in command.orders))
        for order_id, terms in command.orders:
            self.enter(floor.accept(order_id, command.origin, terms, quote=True))

    def _require_trading(self) -> None:
        """There is no auction to uncross orders that would gather in a suspension."""
        floor = self.floor
        if self.state.phase is SUSPENDED:
            reason = f"{floor.listing.symbol} is suspended, and its orders can only be cancelled"
            raise RefusedError(Ground.CLOSED, reason, floor.cite.suspension, Check.SUSPENDED)

    def enter(self, order: Order, confirms: Breach | None = None) -> None:
        execute(self.floor, order, None)

    def settle(self) -> None:
        """No order waits on another."""

    def begin(self, step: Step) -> None:
        state = self.state
        if step.phase is CLOSED:
            self.close_day()
            state.quote_ids = ()
            state.previous_close = state.close or state.previous_close  # No. 402
            move_references(self.floor, state.previous_close, state.previous_close)
        else:
            if state.period is CLOSED:
                self.open_day()
            state.period = step.phase
        self.announce()

    def announce(self) -> None:
        self.floor.announce_phase()

    def resume(self) -> None:
        state = self.state
        if not state.suspension:
            raise self.not_suspended()
        state.suspension, state.access = None, Access.OPEN
        self.announce()

    @property
    def timer_ns(self) -> int | None:
        return None

    def on_timer(self) -> None:
        """It sets none."""
