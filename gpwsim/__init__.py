"""The Warsaw Stock Exchange as a running service."""

__version__ = "0.1.0"
