"""Why a request is refused: the values, and the paragraph."""

from enum import StrEnum

from msgspec import Struct


class Ground(StrEnum):
    CLOSED = "closed"
    UNKNOWN_INSTRUMENT = "unknown instrument"
    UNKNOWN_ORDER = "unknown order"
    TOO_LATE = "too late"
    DUPLICATE = "duplicate"
    QUANTITY = "quantity"
    PRICE = "price"
    NOT_ALLOWED = "not allowed"
    UNCONFIRMED = "unconfirmed"  # The same request would pass with the confirmation flag.
    OTHER = "other"


class Refusal(Struct, frozen=True, array_like=True, gc=False):
    ground: Ground
    reason: str
    rule: str = ""

    def __str__(self) -> str:
        return f"{self.reason} ({self.rule})" if self.rule else self.reason


class RefusedError(Exception):
    """Raised by a check, always before anything has changed."""

    def __init__(self, ground: Ground, reason: str, rule: str = "") -> None:
        self.refusal = Refusal(ground, reason, rule)
        super().__init__(str(self.refusal))
