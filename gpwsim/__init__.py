"""The Warsaw Stock Exchange as a running service."""
