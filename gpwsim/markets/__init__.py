"""Market and rulebook files, read into what the exchange and the gateway take."""
