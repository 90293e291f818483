"""What someone knows who hears the public events and nothing else."""

from fractions import Fraction

from exchange import events


class Observer:
    def __init__(self, cash, heard):
        self.cash, self.entries = cash, {}
        self.facts = {"quote": None}
        for event in heard:
            self.hear(event)

    def hear(self, event):
        facts = self.facts
        match event:
            case events.Shown(order_id, priority, side, price, quantity):
                assert priority not in self.entries
                assert quantity > 0
                self.entries[priority] = [order_id, side, price, quantity]
            case events.Reduced(_, priority, quantity):
                assert 0 < quantity < self.entries[priority][3]
                self.entries[priority][3] = quantity
            case events.Withdrawn(_, priority):
                del self.entries[priority]
            case events.Traded():
                self._trade(event)
            case events.PhaseChanged(phase, cause):
                facts["phase"] = phase, cause
            case events.CollarsChanged(static_reference, dynamic_reference, static, dynamic):
                facts["collars"] = static_reference, dynamic_reference, static, dynamic
            case events.TheoreticalChanged(price, volume):
                facts["theoretical"] = price, volume
            case events.QuoteChanged(quoting, bid, bid_quantity, ask, ask_quantity):
                facts["quote"] = quoting, bid, bid_quantity, ask, ask_quantity
            case events.Summary(first, high, low, last, close, volume, turnover):
                facts["prices"] = first, high, low, last, close
                facts["volume"], facts["turnover"] = volume, Fraction(turnover)

    def _trade(self, trade):
        facts, price = self.facts, trade.price
        first, high, low, _, close = facts["prices"]
        high, low = max(high or price, price), min(low or price, price)
        facts["prices"] = first or price, high, low, price, close
        facts["volume"] += trade.quantity
        facts["turnover"] += self.cash(trade.quantity, price)
        for priority in filter(None, (trade.buy_priority, trade.sell_priority)):
            self.entries[priority][3] -= trade.quantity
            assert self.entries[priority][3] >= 0
            if not self.entries[priority][3]:
                del self.entries[priority]

    def picture(self):
        def place(priority):
            _, side, price, _ = self.entries[priority]
            return side, price is not None, (price or 0) * (-1 if side == "buy" else 1), priority

        book = [tuple(self.entries[priority]) for priority in sorted(self.entries, key=place)]
        return self.facts | {"book": book}
