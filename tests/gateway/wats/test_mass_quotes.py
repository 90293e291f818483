import pytest

from tests.gateway.wats.venue import PARTIES
from tests.rig import pick

BOTH_SIDES = "48=77|22=8|132=14.90|133=15.10|134=100|135=200"


def quote(member, *entries):
    body = "|".join(f"299=E{number}|{entry}" for number, entry in enumerate(entries))
    count = len(entries)
    return member.send("i", f"117=Q|528=P|{PARTIES}|296=1|302=1|304={count}|295={count}|{body}")


@pytest.fixture
def maker(venue):
    return venue.member("MM")


def test_a_quotes_fill_has_the_order_id_that_its_acknowledgement_gave(maker, w1):
    (ack,) = quote(maker, BOTH_SIDES)
    assert pick([ack], 35, 117, 297, 1167, 1169) == [("b", "Q", "0", "0", "1")]
    w1.enter("A", "buy", 10, "15.10", "48=CERT|22=8")
    assert pick(maker.read(), 150, 11, 37, 48, 151) == [("F", "Q", ack[1748], "77", "190")]


def test_sizes_of_zero_cancel_the_quote(venue, maker):
    quote(maker, BOTH_SIDES)
    assert pick(quote(maker, "48=77|22=8|134=0|135=0"), 297, 1167, 1168) == [("0", "6", "1")]
    assert venue.book("CERT") == []


@pytest.mark.parametrize(
    ("entry", "code"),
    [
        (BOTH_SIDES.replace("77", "78"), "1201"),
        (BOTH_SIDES.replace("77", "PKO"), "1209"),
        (BOTH_SIDES.replace("14.90", "15.10"), "1208"),
        (BOTH_SIDES.replace("14.90", "14.9001"), "18"),
        ("132=14.90|134=100", "1201"),
    ],
)
def test_a_refused_entry_has_its_code(maker, entry, code):
    assert pick(quote(maker, entry), 297, 1167, 368, 1170) == [("5", "5", code, "1")]


def test_only_the_maker_may_quote(w1):
    assert pick(quote(w1, BOTH_SIDES), 368) == [("1209",)]


def test_one_acknowledgement_answers_every_entry(venue, maker):
    (ack,) = quote(maker, BOTH_SIDES, BOTH_SIDES.replace("77", "PKO"), "48=NOPE|22=8")
    assert pick([ack], 297, 295, 1169, 1170) == [("0", "3", "1", "2")]
    assert ack[58].startswith("E1: ")
    assert venue.book("CERT") == [("Q", 100), ("Q", 200)]


def test_an_instrument_quoted_twice_refuses_the_whole_message(venue, maker):
    answer = quote(maker, BOTH_SIDES, BOTH_SIDES.replace("77", "CERT"))
    assert (pick(answer, 297, 300), venue.book("CERT")) == ([("5", "1202")], [])


def test_a_maker_is_sent_no_quote_request(maker, w1):
    quote(maker, BOTH_SIDES)
    w1.enter("A", "buy", 200, "15.10", "48=CERT|22=8")
    assert pick(maker.read(), 35) == [("8",)]
