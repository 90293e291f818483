import random

from tests.gateway.outside.market import cross, report, side, wats_report, wats_side
from tests.gateway.wats.test_any_request import damaged

REFERENCES = ["856=2|572=@", "856=3|818=@", "487=1|572=@", "856=6|~=%", "856=2|~=%", "572=P@"]
STANDARD = [
    ("s", cross("B#", "S#")),
    ("AE", report("#", side(1, extra="1=X"), side(2, ("ALFA", 1)))),
    *(("AE", report("#", side(2, (name, 17)))) for name in ("BETA", "W")),
    *(("AE", report("#", side(1), extra=each.replace("~", "880"))) for each in REFERENCES),
    ("6", "23=#|28=N|55=PKO|54=1|27=100|44=60|64=20261223|62=20261221-09:30:00|199=1|104=S"),
    ("6", "23=#|28=C|26=P@|55=PKO|54=1|27=L"),
]
WATS = [
    wats_report("#", wats_side(1, "BETA")),
    wats_report("#", wats_side(1), wats_side(2, extra="11=#"), extra="828=22|31=60"),
    *(wats_report("#", wats_side(1), extra=each.replace("~", "1003")) for each in REFERENCES),
]


def test_every_request_gets_an_answer_that_fits_the_dictionary(venue):
    rng, entry = random.Random(1), venue.engine.gateway.entry
    members = [venue.member(name) for name in ("A", "B", "W", "OLD", "A-COPY", "W-COPY")]
    kinds = set()
    for number in range(1000):
        sender = rng.choice(members[:3])
        msg_type, body = ("AE", rng.choice(WATS)) if sender.sender == "W" else rng.choice(STANDARD)
        body = body.replace("#", f"N{number}").replace("%", str(venue.state().trades))
        body = body.replace("@", str(entry.last_order_id - rng.randrange(3)))
        answers = sender.send(msg_type, damaged(body, rng))
        assert answers, body
        assert not any("internal error" in each[0] for each in answers), body
        kinds |= {(each[35], each.get(150)) for member in members for each in member.read()}
    assert {("AE", kind) for kind in "04FH"} | {("6", None)} <= kinds
