"""Tables as people save them, the quotes in them, and the market that those make."""
