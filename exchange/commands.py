"""What a worker can be told: by a member, by the chairman, by the clock or of an underlying."""

from decimal import Decimal
from typing import Literal

from msgspec import Struct

from exchange.events import Removal
from exchange.orders import Origin, Terms
from exchange.state import Access


class _Command(Struct, frozen=True, array_like=True, tag=True, gc=False):
    pass


class Submit(_Command, frozen=True):
    order_id: int
    origin: Origin
    terms: Terms
    confirmed: bool = False  # The member vouches for an order beyond the pre-trade limits.


class Modify(_Command, frozen=True):
    order_id: int
    origin: Origin
    terms: Terms
    confirmed: bool = False


class Cancel(_Command, frozen=True):
    order_id: int
    origin: Origin


class Quote(_Command, frozen=True):
    """Replaces the maker's orders. One side alone declares the buy-only or sell-only state."""

    origin: Origin
    orders: tuple[tuple[int, Terms], ...]  # An id and terms for each side; none cancels.
    confirmed: bool = False


class Purge(_Command, frozen=True):
    """The exchange removes orders itself, in any phase."""

    order_ids: tuple[int, ...]
    reason: str
    cause: Removal = Removal.OPERATOR


class Tick(_Command, frozen=True):
    """Time has passed."""


class UnderlyingTraded(_Command, frozen=True):
    low: int
    high: int


class UnderlyingSuspended(_Command, frozen=True):
    suspended: bool


class Halt(_Command, frozen=True):
    """Starts a halt, or gives a running one a new length. With no length it awaits Resume."""

    seconds: int | None = None


class Suspend(_Command, frozen=True):
    """What the decision leaves unsaid is as the rulebook provides."""

    access: Access | None = None
    cancel_orders: bool | None = None


class Resume(_Command, frozen=True):
    """Ends a halt or a suspension."""


class ChangeCollars(_Command, frozen=True):
    """A new reference, or new widths as percentages of it, for the rest of the session."""

    kind: Literal["static", "dynamic"]
    reference: int | None = None
    percent: tuple[Decimal, Decimal] | None = None  # Down and up.


class EndTrading(_Command, frozen=True):
    """Gives a halt up, and closes the instrument for the day."""


class KnockOut(_Command, frozen=True):
    pass


class SuspendShortSales(_Command, frozen=True):
    """To the end of this session or, once the closing call has begun, of the next."""


Decision = Halt | Suspend | Resume | ChangeCollars | EndTrading | KnockOut | SuspendShortSales
News = UnderlyingTraded | UnderlyingSuspended
Command = Submit | Modify | Cancel | Quote | Purge | Tick | News | Decision
