"""FIX: the session layer, and the mapping of its messages onto commands and events."""
