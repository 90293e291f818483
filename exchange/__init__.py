"""The rules of the exchange, as deterministic code: commands and a time in, events out."""
