"""Every ground on which an order may be refused. The product may name any one of them."""

from datetime import timedelta

from tests.exchange.reference.book import OTHER, SIGN, accepts


def grounds(**conditions):
    return {ground.replace("_", " ") for ground, holds in conditions.items() if holds}


def bad_price(model, price):
    return price is not None and (price < 100 or price % model.book.tick(price) != 0)


def of_fields(model, terms):
    """§ 13-14, § 29-30"""
    quantities = [q for q in (terms.quantity, terms.minimum, terms.display) if q is not None]
    needs_limit = terms.type in ("LIMIT", "STOP Limit")
    return grounds(
        quantity=any(q <= 0 or q % model.unit for q in quantities)
        or (terms.minimum or 0) > terms.quantity
        or (terms.display is not None and terms.display < 10 * model.unit),
        price=bad_price(model, terms.price)
        or bad_price(model, terms.stop_price)
        or (terms.type != "PEG" and needs_limit != (terms.price is not None))
        or terms.type.startswith("STOP") != (terms.stop_price is not None),
    )


def of_validity(model, terms, entry_day):
    """§ 22, § 24"""
    if terms.validity == "WDD":
        day = terms.expire_date
        fine = day and model.today <= day <= entry_day + timedelta(days=365)
    elif terms.validity == "WDC":
        midnight = model.instant(model.today + timedelta(days=1), "00:00")
        fine = terms.expire_ns and model.now < terms.expire_ns < midnight
    else:
        fine = True
    return grounds(not_allowed=not fine)


def of_stop(terms, trigger):
    """Div. IV § 18(7)-(8), Div. V § 20"""
    if terms.stop_price is None:
        return set()
    sign = SIGN[terms.side]
    reached = trigger is not None and sign * (terms.stop_price - trigger) <= 0
    return grounds(price=reached or (terms.price and sign * (terms.price - terms.stop_price) < 0))


def of_iceberg_value(model, terms):
    """§ 30(10)"""
    least = {"PLN": 50_000, "EUR": 10_000}[model.currency]
    return grounds(quantity=terms.display and model.cash(terms.quantity, terms.price or 0) < least)


def of_passive_only(model, terms, arrives, ignoring=None):
    if not terms.passive_only:
        return set()
    if terms.type != "LIMIT" or terms.validity in ("WIA", "WLA"):
        return {"not allowed"}
    others = [o for o in model.book.side(OTHER[terms.side]) if o.member != ignoring]
    matches = any(not o.price or accepts(terms.side, terms.price, o.price) for o in others)
    return grounds(not_allowed=arrives and matches)


def of_change(order, new):
    """§ 37(2), (8)"""
    old = order.terms
    return grounds(
        not_allowed=new.side != old.side or (old.type == "PEG") != (new.type == "PEG"),
        quantity=new.quantity <= old.quantity - order.left,
    )
