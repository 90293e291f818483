"""Trades made outside the order book (Div. IV § 36; Div. VI; Exchange Rules § 253-262)."""
