"""Futures and options (Div. IV § 83-99; Trading Rules for a Scheme of Stock Futures Contracts)."""
