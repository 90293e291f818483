"""The market-maker system (Div. V)."""

from exchange import quotes, stops
from exchange.auction_price import auction_price
from exchange.auctions import publish_theoretical, trade_at
from exchange.calendar import SECOND_NS
from exchange.collars import set_collars
from exchange.commands import News, Quote, Suspend, UnderlyingTraded
from exchange.events import QuoteRequested
from exchange.orders import BUY, Order, Terms
from exchange.prices import LOWEST_PRICE
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import Step
from exchange.state import CLOSED, CONTINUOUS, Access, Bounds, Breach, Cause, Quoting
from exchange.systems.base import System
from exchange.uncrossing import disown_opening_price, has_work, passes_quote, uncross

_LIFTED_BY_THE_CHAIRMAN = (Cause.CHAIRMAN, Cause.KNOCK_OUT)
_BOOK_STAYS = Suspend(Access.OPEN, cancel_orders=False)  # § 39, § 41


class MarketMakerSystem(System):
    def check(self, member: str, terms: Terms, as_new: bool) -> None:
        floor = self.floor
        if member == floor.listing.market_maker:
            reason = f"the market maker of {floor.listing.symbol} may send only quotes for it"
            raise RefusedError(
                Ground.NOT_ALLOWED, reason, floor.cite.market_maker, Check.QUOTES_ONLY
            )
        if terms.stop_price is not None:
            bid, ask = quotes.bid_and_ask(floor)
            trigger, name = (ask, "offer") if terms.side is BUY else (bid, "bid")
            # § 20 sets no condition on a stop that faces the only side quoted.
            exempt_in = Quoting.SELL_ONLY if terms.side is BUY else Quoting.BUY_ONLY
            trigger = None if self.state.quoting is exempt_in else trigger
            stops.check_stop(floor, terms, trigger, f"the market maker's {name}")

    def quote(self, command: Quote) -> None:
        self.check_access(cancelling=not command.orders)
        quotes.replace_quote(self.floor, command)
        if self.state.answer_by_ns:
            self.state.answer_by_ns = self.floor.now_ns  # The ZOR has its answer (§ 10(5)).

    def enter(self, order: Order, confirms: Breach | None = None) -> None:
        floor = self.floor
        spread = quotes.spread(floor)
        rules, state = quotes.maker_rules(floor), self.state
        trades_at_once = rules.answer_seconds is None and state.answer_by_ns is None  # § 33
        if spread and trades_at_once and state.phase is CONTINUOUS:
            if rules.beyond_quote_seconds and passes_quote(floor, spread, order):
                self._request_execution(rules.beyond_quote_seconds)
            elif uncross(floor, spread, order):
                state.halt = Cause.VIRTUAL_ORDER
        if order.leaves:
            floor.show(order, order.entered)

    def settle(self) -> None:
        floor, state = self.floor, self.state
        if state.period is CONTINUOUS and state.suspension not in _LIFTED_BY_THE_CHAIRMAN:
            if state.barrier_reached:
                self.knock_out()
            elif state.underlying_missing:
                self.suspend(_BOOK_STAYS, Cause.NO_UNDERLYING)
            else:
                self._trade_what_can()
        self.announce()
        spread = quotes.spread(floor) if state.phase in floor.rules.theoretical_in else None
        publish_theoretical(floor, self._theoretical_price(spread) if spread else None)  # § 5(3)

    def _trade_what_can(self) -> None:
        """Stops answer to the quote, not to trades (§ 21), and queue behind the book's orders."""
        floor = self.floor
        spread = quotes.spread(floor)
        reached = floor.stops.take_reached(spread[1], spread[0]) if spread else []
        self._review()
        for order in reached:
            stops.activate(floor, order)
            self.enter(order)
            self._review()

    def _review(self) -> None:
        floor, state = self.floor, self.state
        if spread := quotes.spread(floor):
            resuming, state.suspension = state.suspension is not None, None
            if not state.auction:
                self.announce()
                if (
                    not state.halt
                    and self._may_uncross(spread, resuming)
                    and uncross(floor, spread)
                ):
                    state.halt = Cause.VIRTUAL_ORDER
                    self.announce()
            if state.auction or state.halt:
                self._hold_auction(spread)
        state.auction = None
        if not quotes.spread(floor) and state.suspension is not Cause.NO_MARKET_MAKER:
            self.suspend(_BOOK_STAYS, Cause.NO_MARKET_MAKER)  # § 9(1), § 39
            self._ask_maker(execution=False)
        self.announce()

    def _may_uncross(self, spread: Bounds, resuming: bool) -> bool:
        """Where the maker must first be asked, asks, and waits for the answer (§ 10, § 32)."""
        floor, state = self.floor, self.state
        seconds = quotes.maker_rules(floor).answer_seconds
        if state.answer_by_ns is None and seconds is not None and not resuming:
            if has_work(floor, spread):
                self._request_execution(seconds)
            return False
        if state.answer_by_ns and state.answer_by_ns > floor.now_ns:
            return False
        state.answer_by_ns = None
        return True

    def _request_execution(self, seconds: int) -> None:
        self.state.answer_by_ns = self.floor.now_ns + seconds * SECOND_NS
        self.floor.wake_at(self.state.answer_by_ns)
        self._ask_maker(execution=True)

    def _hold_auction(self, spread: Bounds) -> None:
        """The opening (§ 30), or the end of a halt (§ 40(5))."""
        state = self.state
        price = self._theoretical_price(spread)
        if price and price > spread[1] and state.quoting is Quoting.BUY_ONLY:
            state.halt = Cause.VIRTUAL_ORDER
            return
        if price:
            trade_at(self.floor, min(max(price, spread[0]), spread[1]))
            self.floor.replenish_icebergs()
            disown_opening_price(self.floor)
        state.halt = None

    def _theoretical_price(self, spread: Bounds) -> int | None:
        floor = self.floor
        reference = quotes.middle(floor, spread)
        return auction_price(floor.bids, floor.asks, floor.listing.ticks, reference)

    def _ask_maker(self, execution: bool) -> None:
        self.floor.events.append(QuoteRequested(self.floor.listing.market_maker or "", execution))

    def announce(self) -> None:
        floor, level = self.floor, self.state.previous_close
        floor.announce_phase()
        quotes.publish_quote(floor)
        set_collars(floor, level, level, quotes.spread(floor), None)

    def begin(self, step: Step) -> None:
        state = self.state
        if step.phase is CLOSED:
            self.close_day()
            return
        if state.period is CLOSED:
            self.open_day()
        state.period = step.phase
        if not state.suspension:
            # A suspension that is to come at the opening ends in an uncrossing instead.
            state.auction = None if state.underlying_missing else step.auction
            if step.request_quote and not quotes.spread(self.floor):
                self._ask_maker(execution=False)  # § 9(3)

    def close_day(self) -> None:
        state = self.state
        super().close_day()
        if not quotes.maker_rules(self.floor).opening_and_closing_prices:
            state.close = None
        if state.suspension not in _LIFTED_BY_THE_CHAIRMAN:
            state.suspension = None
        if state.last_spread:
            level = sum(state.last_spread) // 2
            state.previous_close = level - level % LOWEST_PRICE  # Two places, unrounded (§ 43).

    @property
    def timer_ns(self) -> int | None:
        return self.state.answer_by_ns

    def on_timer(self) -> None:
        """The maker's time is up, which `settle` will find."""

    def hear(self, news: News) -> None:
        state, listing = self.state, self.floor.listing
        if not isinstance(news, UnderlyingTraded):
            state.underlying_missing = news.suspended
        elif listing.reaches_barrier(news.low, news.high):
            state.barrier_reached = True

    def knock_out(self) -> None:
        self.state.auction = None
        self.suspend(Suspend(Access.FROZEN, cancel_orders=True), Cause.KNOCK_OUT)  # § 42

    def resume(self) -> None:
        floor, state = self.floor, self.state
        if state.suspension not in _LIFTED_BY_THE_CHAIRMAN:
            raise self.not_suspended()
        if state.suspension is Cause.KNOCK_OUT:
            state.barrier_reached = False
        state.access = Access.OPEN
        state.suspension = None
        if state.period is CONTINUOUS:
            state.answer_by_ns = floor.now_ns  # As after any suspension, no ZOR comes first.
