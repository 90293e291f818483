"""What a trading system must decide, and what all of them decide alike."""

from abc import ABC, abstractmethod
from decimal import Decimal

from exchange import day
from exchange.commands import ChangeCollars, Halt, News, Quote, Suspend
from exchange.derivatives.settlement import note_closing_book
from exchange.events import Removal
from exchange.floor import Floor
from exchange.halts import session_end_ns
from exchange.orders import Order, Terms
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import Step
from exchange.state import CLOSED, SUSPENDED, Access, Breach, Cause
from exchange.validity import expire_at_close

_SUSPENDED = {
    Access.CANCEL_ONLY: "is suspended, and its orders can only be cancelled",
    Access.FROZEN: "is suspended, and its book is frozen",
}


class System(ABC):
    def __init__(self, floor: Floor) -> None:
        self.floor = floor
        self.state = floor.state

    @abstractmethod
    def check(self, member: str, terms: Terms, as_new: bool) -> None:
        """Applies this system's own conditions to an order or a modification."""

    @abstractmethod
    def enter(self, order: Order, confirms: Breach | None = None) -> None:
        """Trades or rests an order that has come to the book."""

    @abstractmethod
    def settle(self) -> None:
        """Does whatever the last command has made due, and publishes the result."""

    @abstractmethod
    def begin(self, step: Step) -> None:
        """Takes a step of the timetable."""

    @abstractmethod
    def announce(self) -> None:
        """Publishes the phase and the collars, with whatever a new phase brings about."""

    @abstractmethod
    def resume(self) -> None:
        """The chairman ends a halt or a suspension."""

    @property
    @abstractmethod
    def timer_ns(self) -> int | None:
        """When `on_timer` is due."""

    @abstractmethod
    def on_timer(self) -> None: ...

    def check_access(self, cancelling: bool = False) -> None:
        state, floor = self.state, self.floor
        if state.phase is CLOSED:
            reason = f"{floor.listing.symbol} is closed, outside its trading hours"
            raise RefusedError(Ground.CLOSED, reason, floor.cite.hours, Check.HOURS)
        if state.phase is SUSPENDED and state.access is not Access.OPEN:
            if cancelling and state.access is Access.CANCEL_ONLY:
                return
            knocked_out = state.suspension is Cause.KNOCK_OUT
            what = "has been knocked out" if knocked_out else _SUSPENDED[state.access]
            rule = floor.cite.knock_out if knocked_out else floor.cite.suspension
            check = Check.KNOCKED_OUT if knocked_out else Check.SUSPENDED
            raise RefusedError(Ground.CLOSED, f"{floor.listing.symbol} {what}", rule, check)

    def suspend(self, command: Suspend, cause: Cause = Cause.CHAIRMAN) -> None:
        state, floor = self.state, self.floor
        usual = floor.rules.orders.suspension
        state.suspension, state.access = cause, command.access or usual.access
        state.halt = state.halt_until_ns = state.answer_by_ns = None
        self.announce()
        if usual.cancel_orders if command.cancel_orders is None else command.cancel_orders:
            knocked_out = cause is Cause.KNOCK_OUT
            rule = floor.cite.knock_out if knocked_out else floor.cite.suspension
            removal = Removal.KNOCK_OUT if knocked_out else Removal.SUSPENSION
            reason = f"trading is suspended: {cause} ({rule})"
            floor.cancel_all(floor.orders.values(), removal, reason)

    def open_day(self) -> None:
        state = self.state
        if contract := state.contract:
            adjusted = contract.multiplier != contract.session_multiplier
            state.last_close = None if adjusted else state.close or state.last_close
        state.open = state.high = state.low = state.last = state.close = None
        state.volume, state.turnover = 0, Decimal(0)
        state.auction_price = state.non_transactional = None
        state.short_turnover = 0
        day.open_day(self.floor)

    def close_day(self) -> None:
        state = self.state
        if state.contract:
            note_closing_book(self.floor)
        state.period = CLOSED
        state.auction = state.halt = state.halt_until_ns = state.answer_by_ns = None
        state.static_percent = state.dynamic_percent = state.opening_collar = None
        state.remainders, state.former_collars = (), None
        state.close = state.last  # Div. IV § 10(5)
        expire_at_close(self.floor)
        state.sessions_closed += 1
        state.awaits_first_price = self.floor.rules.debut_until_priced and state.last is None
        self.floor.rules = self.floor.class_today()

    def close_early(self) -> None:
        self.state.step_ns = session_end_ns(self.floor)
        self.close_day()

    # A system overrides those of the following that its rules provide for.

    def quote(self, command: Quote) -> None:
        raise self._not_here("quotes")

    def hear(self, news: News) -> None:
        raise self._not_here("underlying")

    def knock_out(self) -> None:
        raise self._not_here("knock-out")

    def halt(self, command: Halt) -> None:
        raise self._not_here("halts by the chairman")

    def change_collars(self, command: ChangeCollars) -> None:
        raise self._not_here("collars but its maker's quote")

    def end_trading(self) -> None:
        raise self._not_here("halts to give up")

    def suspend_short_sales(self) -> None:
        raise self._not_here("short sales")

    def not_suspended(self) -> RefusedError:
        reason = f"the chairman has not suspended {self.floor.listing.symbol}"
        return RefusedError(Ground.NOT_ALLOWED, reason, self.floor.cite.chairman, Check.CHAIRMAN)

    def _not_here(self, what: str) -> RefusedError:
        floor = self.floor
        reason = f"{floor.listing.symbol} trades in the {floor.rules.system} system, with no {what}"
        return RefusedError(
            Ground.NOT_ALLOWED, reason, floor.cite.market_maker, Check.TRADING_SYSTEM
        )
