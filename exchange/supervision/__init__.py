"""Cancelling trades, the kill switch, order-to-trade ratios and market makers' duties."""
