"""Market data over FIX: requests (V), snapshots (W), increments (X) and refusals (Y)."""

from gateway.market_data.requests import MarketData

__all__ = ["MarketData"]
