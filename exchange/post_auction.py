"""Whether post-auction trading is held, and at what price (Exchange Rules § 144, § 152, § 246)."""

from exchange.floor import Floor
from exchange.prices import price_text
from exchange.refusals import Check, Ground, RefusedError
from exchange.rulebook import PostAuction
from exchange.state import POST_AUCTION, Auction


def needs_auction_price(floor: Floor) -> bool:
    """Whether the day is over if the auction now due sets no price."""
    state, policy = floor.state, floor.rules.post_auction
    closing = state.auction is Auction.CLOSING and state.period is POST_AUCTION
    untraded = policy is PostAuction.IF_TRADED and state.last is None
    return closing and (untraded or policy is PostAuction.AT_CLOSING_PRICE)


def check_price(floor: Floor, limit: int | None) -> None:
    state = floor.state
    at_reference = floor.rules.post_auction is PostAuction.AT_REFERENCE
    price = state.last or (state.dynamic_reference if at_reference else state.previous_close)
    needs_todays = floor.rules.post_auction in (PostAuction.AT_AUCTION_PRICE, PostAuction.IF_TRADED)
    if needs_todays and not (state.auction_price if floor.rules.balancing else state.last):
        reason = "no price has been set, so there is no post-auction trading"
        raise RefusedError(Ground.CLOSED, reason, floor.cite.post_auction, Check.HOURS)
    if limit != price:
        reason = (
            f"price {price_text(limit or 0)} is not {price_text(price)}, "
            "the one price of post-auction trading"
        )
        raise RefusedError(Ground.PRICE, reason, floor.cite.post_auction, Check.POST_AUCTION_PRICE)
