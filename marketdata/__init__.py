"""The public feed: events in; messages, depth, recovery and a subscriber out."""
