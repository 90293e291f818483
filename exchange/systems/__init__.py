"""The trading systems. Each composes the same book, auction, stop and collar pieces."""

from exchange.systems.base import System
from exchange.systems.continuous import ContinuousSystem
from exchange.systems.market_maker import MarketMakerSystem
from exchange.systems.price_driven import PriceDrivenSystem
from exchange.systems.single_price import SinglePriceSystem

SYSTEMS: dict[str, type[System]] = {
    "continuous": ContinuousSystem,
    "single-price": SinglePriceSystem,
    "market-maker": MarketMakerSystem,
    "price-driven": PriceDrivenSystem,
}
