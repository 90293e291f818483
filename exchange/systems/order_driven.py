"""What the continuous and the single-price systems share (Div. IV)."""

from abc import abstractmethod
from collections import deque

from exchange import (
    animators,
    balancing,
    chairman,
    halts,
    must_be_filled,
    non_transactional,
    pegs,
    post_auction,
    short_sales,
    stops,
    validity,
    withholding,
)
from exchange.auctions import publish_theoretical
from exchange.balancing_price import find_call
from exchange.class_conditions import conditions_of
from exchange.collars import move_references
from exchange.commands import ChangeCollars, Halt, News, Suspend, UnderlyingSuspended
from exchange.floor import Floor
from exchange.matching import execute
from exchange.orders import PCR, PEG, Order, Terms
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import Method, Step
from exchange.state import (
    CLOSED,
    CONTINUOUS,
    POST_AUCTION,
    PRE_CLOSE,
    Access,
    Breach,
    Cause,
)
from exchange.systems.base import System


class OrderDrivenSystem(System):
    def __init__(self, floor: Floor) -> None:
        super().__init__(floor)
        self._conditions = conditions_of(floor.rules)

    @abstractmethod
    def halt_seconds(self, cause: Cause) -> int | None:
        """How long a round of a halt lasts. None: until the timetable or the chairman ends it."""

    def check(self, member: str, terms: Terms, as_new: bool) -> None:
        floor, state = self.floor, self.state
        for condition in self._conditions:
            condition(floor, member, terms)
        if state.phase is POST_AUCTION:
            post_auction.check_price(floor, terms.price)
        elif terms.stop_price is not None:
            trigger = state.last or state.previous_close
            name = "the last price" if state.last else "the reference price"
            stops.check_stop(floor, terms, trigger if as_new else None, name)
        elif terms.type is PEG:
            pegs.require_followed_limit(floor, terms.side)
        elif terms.type is PCR and state.phase is CONTINUOUS:
            waits = validity.awaits_auction(floor, terms)
            if not waits and not floor.opposite[terms.side].levels:
                reason = "a PCR order needs an opposite order in the book"
                raise RefusedError(
                    Ground.NOT_ALLOWED, reason, floor.cite.pcr, Check.NO_OPPOSITE_ORDER
                )

    def enter(self, order: Order, confirms: Breach | None = None) -> None:
        floor, phase = self.floor, self.state.phase
        if order.terms.type is PEG:
            pegs.show_peg(floor, order)
        elif phase is CONTINUOUS or phase is POST_AUCTION:
            if order.price is None and floor.rules.balancing:
                self._enter_unpriced(order)
            elif breach := execute(floor, order, confirms):
                self._halt_for(order, breach.cause)
        else:
            if confirms and self._moves_reference_in_halt(confirms):
                move_references(floor, dynamic=confirms.collar)
            floor.show(order, order.entered)

    def _enter_unpriced(self, order: Order) -> None:
        floor = self.floor
        if cause := must_be_filled.find_obstacle(floor, order):
            floor.show(order, order.entered)
            self._halt_for(order, cause)
            return
        must_be_filled.limit_market_order(floor, order)
        if breach := execute(floor, order, None):
            self._halt_for(order, breach.cause)

    def _halt_for(self, order: Order, cause: Cause) -> None:
        withholding.begin(self.floor, order, cause)
        self._start_halt(cause)

    def _moves_reference_in_halt(self, confirms: Breach) -> bool:
        """§ 67(3)"""
        rejects = self.floor.rules.dynamic_method is Method.HALT_AND_REJECT
        return rejects and confirms.cause is self.state.halt is Cause.DYNAMIC_COLLAR

    def settle(self) -> None:
        floor, state = self.floor, self.state
        if floor.bids.pegs or floor.asks.pegs:
            pegs.reprice(floor)
        if floor.rules.balancing:
            self._settle_with_balancing()
            return
        # Stops that an auction reaches wait for post-auction trading to end (§ 18(5)).
        if floor.stops.count and state.period is not POST_AUCTION:
            self._activate_stops()
        if state.phase in floor.rules.theoretical_in:
            publish_theoretical(floor, halts.theoretical_price(floor))
        elif state.theoretical_price:
            publish_theoretical(floor, None)

    def _settle_with_balancing(self) -> None:
        """Outside continuous trading, only an auction's own price activates stops."""
        floor, state = self.floor, self.state
        chairman.follow_widened_collars(floor)
        if floor.stops.count and state.phase is CONTINUOUS:
            self._activate_stops()
            chairman.follow_widened_collars(floor)
        if state.short_turnover:
            short_sales.review(floor)
        if state.phase in floor.rules.theoretical_in:
            balancing.publish_theoretical(floor, find_call(floor).price)
        elif state.theoretical_price:
            balancing.publish_theoretical(floor, None)

    def _activate_stops(self) -> None:
        """Each stop finishes before the next; those that it reaches queue up behind."""
        floor = self.floor
        reached: deque[Order] = deque()
        while last := self.state.last:
            if self.state.phase is CONTINUOUS or not floor.rules.balancing:
                reached += floor.stops.take_reached(last, last)
            if not reached:
                return
            order = reached.popleft()
            stops.activate(floor, order)
            self.enter(order)
            pegs.reprice(floor)

    def announce(self) -> None:
        floor = self.floor
        if not self.state.halt:
            self.state.withheld_id = 0
        floor.announce_phase()
        if self.state.phase is not CONTINUOUS:
            pegs.cancel_pegs(floor)
        validity.join_call(floor)
        move_references(floor)

    def begin(self, step: Step) -> None:
        state = self.state
        state.intervention = step.intervention
        if step.phase is CLOSED:
            if state.halt and self.has_last_try() and halts.try_to_conclude(self.floor):
                self._give_halt_up()
            self.close_day()
            return
        if state.period is CLOSED:
            self.open_day()
        state.period = step.phase
        if step.phase is PRE_CLOSE:
            # A halt gives way to the closing call, which gathers the same orders.
            state.auction = state.halt = state.halt_until_ns = state.opening_collar = None
        state.auction = step.auction or state.auction
        if step.auction and not state.suspension:
            self._hold_auction()
        else:
            self.announce()

    def close_day(self) -> None:
        floor, state = self.floor, self.state
        idle = floor.rules.makers_set_reference and state.last is None
        from_makers = animators.reference_price(floor) if idle else None
        had_closing = state.close is not None
        super().close_day()
        self._conditions = conditions_of(floor.rules)
        if state.short_turnover and had_closing:
            short_sales.review(floor)
        state.short_turnover = 0
        state.close = non_transactional.standing_price(floor) or state.close
        state.previous_close = from_makers or state.close or state.previous_close
        for price in (state.non_transactional, from_makers):
            if price:
                non_transactional.expire_reached_stops(floor, price)
        floor.announce_phase()
        move_references(self.floor, state.previous_close, state.previous_close)  # § 38-39
        self.announce()

    def _hold_auction(self) -> None:
        """Concludes the call; or, where the price is not allowed, starts a round of a halt."""
        floor = self.floor
        needs_price, trades = post_auction.needs_auction_price(floor), self.state.trades
        if obstacle := halts.try_to_conclude(floor):
            self._start_halt(self.prepare_round(obstacle))
        elif needs_price and self.state.trades == trades:
            self.close_early()
        else:
            self.announce()

    def prepare_round(self, obstacle: Breach | Cause) -> Cause:
        return halts.prepare_round(self.floor, obstacle)

    def has_last_try(self) -> bool:
        """Whether a halt that lasts to the end of the session may still end in an auction."""
        return True

    def _give_halt_up(self) -> None:
        if self.floor.rules.balancing:
            non_transactional.announce(self.floor)

    def _start_halt(self, cause: Cause) -> None:
        automatic = self.floor.settings.automatic_chairman
        halts.start(self.floor, cause, self.halt_seconds(cause) if automatic else None)
        self.announce()

    @property
    def timer_ns(self) -> int | None:
        return self.state.halt_until_ns

    def on_timer(self) -> None:
        self._hold_auction()

    def halt(self, command: Halt) -> None:
        chairman.check_halt(self.floor)
        self.state.withheld_id = 0
        halts.start(self.floor, self.state.halt or Cause.CHAIRMAN, command.seconds)
        self.announce()

    def resume(self) -> None:
        state = self.state
        if not state.suspension:
            if state.withheld_id:
                withholding.reject_order(self.floor)
            else:
                chairman.check_halt_can_end(self.floor)
            self._hold_auction()
            return
        state.suspension, state.access = None, Access.OPEN
        if state.period in (CONTINUOUS, POST_AUCTION):
            self._hold_auction()  # Orders have gathered, and may cross.
        else:
            state.auction = None
            self.announce()

    def hear(self, news: News) -> None:
        """A contract is suspended for as long as its underlying is (§ 96)."""
        state = self.state
        if not state.contract or not isinstance(news, UnderlyingSuspended):
            super().hear(news)
        elif news.suspended and not state.suspension:
            self.suspend(Suspend(), Cause.NO_UNDERLYING)
        elif not news.suspended and state.suspension is Cause.NO_UNDERLYING:
            self.resume()

    def change_collars(self, command: ChangeCollars) -> None:
        chairman.change_collars(self.floor, command)

    def end_trading(self) -> None:
        chairman.require_halt(self.floor)
        if self.has_last_try():
            self._give_halt_up()
        self.close_early()

    def suspend_short_sales(self) -> None:
        short_sales.suspend(self.floor)
