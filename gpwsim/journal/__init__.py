"""The data directory: everything that has happened, written before anyone is told of it."""
