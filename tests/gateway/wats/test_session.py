import pytest

from gpwsim.errors import UserError
from gpwsim.markets.market import parse_market
from tests.gateway.wats.venue import MARKET
from tests.rig import NOW, pick

LOGON = "98=0|108=0|1137=9"


@pytest.mark.parametrize("target", ["WATS_FIX_TP", "WATS_FIX_DC", "GPWSIM"])
def test_a_logon_is_answered_by_whom_it_addressed(venue, target):
    member = venue.connect("W1", target)
    assert pick(member.send("A", LOGON), 35, 49, 1409) == [("A", target, "0")]
    assert pick(member.enter("A", "buy", 10, "60"), 150, 49) == [("0", target)]


@pytest.mark.parametrize(("sender", "target"), [("W1", "OTHER"), ("PLAIN", "WATS_FIX_TP")])
def test_any_other_target_is_dropped(venue, sender, target):
    member = venue.connect(sender, target)
    assert member.send("A", LOGON if sender == "W1" else "98=0|108=0") == []
    assert member.link.closing


def test_the_token_is_in_raw_data(venue):
    wrong = venue.connect("LOCKED").send("A", f"{LOGON}|95=8|96=ABCDEFGX")
    assert pick(wrong, 35, 49, 1409) == [("5", "WATS_FIX_TP", "11")]
    assert pick(venue.connect("LOCKED").send("A", f"{LOGON}|95=8|96=ABCDEFGH"), 35) == [("A",)]


@pytest.mark.parametrize(
    ("extra", "tag", "reason", "words"),
    [
        ("110=5", "110", "0", "no minimum quantity"),
        ("111=5", "111", "0", "1138"),
        ("99=61", "99", "0", "1102"),
        ("55=PKO", "55", "0", "SecurityID"),
        ("40=P", "40", "5", "no PEG"),
        ("528=", "528", "1", "Required"),
    ],
)
def test_what_wats_lacks_is_rejected_with_the_reason(w1, extra, tag, reason, words):
    (reject,) = w1.enter("A", "buy", 10, "60", extra)
    assert (reject[35], reject[371], reject[373]) == ("3", tag, reason)
    assert words in reject[58]


def test_a_type_of_the_standard_that_wats_lacks_is_invalid(w1):
    assert pick(w1.send("H", "11=A|54=1"), 35, 373) == [("3", "11")]


def test_a_test_event_gets_a_business_reject(w1):
    (reject,) = w1.send("UT", "3002=ANY|3001=1")
    assert (reject[35], reject[372], reject[380]) == ("j", "UT", "3")


def test_a_standard_session_has_no_mass_quote(venue):
    answer = venue.member("PLAIN").send("i", "117=Q|296=1|302=1|304=1|295=1|299=1")
    assert pick(answer, 35, 380) == [("j", "3")]


def test_a_reply_has_only_the_routing_fields_of_its_header(w1):
    answer = w1.send("F", f"115=FIRM|50=DESK|11=C|41=A|48=PKO|22=8|54=1|60={NOW}")
    assert pick(answer, 35, 57, 128) == [("9", "DESK", None)]


def test_a_drop_copy_cannot_trade(venue):
    assert pick(venue.member("W1-COPY").enter("A", "buy", 10, "60"), 35, 380) == [("j", "6")]


def test_two_instruments_cannot_share_an_id():
    with pytest.raises(UserError, match="id: '1' is there twice"):
        parse_market(MARKET.replace("id = 77", "id = 1"))
