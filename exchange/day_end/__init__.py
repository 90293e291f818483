"""The day's record: its trades, contract notes and bulletin."""
