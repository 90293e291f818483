"""Whether post-auction trading is held, and at what price (Exchange Rules § 144, § 152, § 246)."""

from exchange.floor import Floor
from exchange.prices import price_text
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import PostAuction
from exchange.state import POST_AUCTION, Auction


def needs_auction_price(floor: Floor) -> bool:
    """Whether the day is over if the auction now due sets no price."""
    state = floor.state
    closing = state.auction is Auction.CLOSING and state.period is POST_AUCTION
    return closing and floor.rules.post_auction is PostAuction.AT_CLOSING_PRICE


def check_price(floor: Floor, limit: int | None) -> None:
    state = floor.state
    at_reference = floor.rules.post_auction is PostAuction.AT_REFERENCE
    price = state.last or (state.dynamic_reference if at_reference else state.previous_close)
    if limit != price:
        reason = (
            f"price {price_text(limit or 0)} is not {price_text(price)}, "
            "the one price of post-auction trading"
        )
        raise RefusedError(Ground.PRICE, reason, floor.cite.post_auction, Check.POST_AUCTION_PRICE)
