"""Recorded orders: read from a file, then played here or against a running exchange."""
