from gpwsim.markets.market import build_market


def market_of(instrument=(), **tables):
    """A market of one instrument, ABC: a share at 100 unless told otherwise."""
    entry = {"symbol": "ABC", "class": "shares", "reference_price": "100"} | dict(instrument)
    return build_market({"instruments": [entry], "sessions": [{"comp_id": "MAKER"}], **tables})
