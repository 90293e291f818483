import pytest

from exchange.commands import Suspend
from tests.gateway.wats.venue import PARTIES, UTP_MARKET, Venue
from tests.rig import NOW, pick


@pytest.mark.parametrize(("source", "name"), [("4", "PLPKO0000016"), ("8", "PKO"), ("8", "1")])
def test_an_instrument_is_reported_as_it_was_named(w1, source, name):
    report = w1.enter("A", "buy", 10, "60", f"22={source}|48={name}")
    assert pick(report, 150, 22, 48, 15, 1300) == [("0", source, name, "PLN", "wig20")]


def test_every_report_repeats_the_parties_and_the_members_text(w1):
    reports = w1.enter("A", "buy", 10, "60", "1=ACC|581=1|58=mine|1300=X|1724=5")
    reports += w1.change("G", "B", "A", "38=5") + w1.change("F", "C", "B")
    assert pick(reports, 150, 1, 58, 1300, 1724) == [(k, "ACC", "mine", "X", "5") for k in "054"]
    assert all(PARTIES in report[0] for report in reports)


def test_orders_that_differ_in_one_party_are_told_apart(w1):
    for number in range(40):  # Enough for the decoder to learn their shape.
        parties = PARTIES.replace("101", str(number % 3))
        assert parties in w1.enter(number, "buy", 10, "60", parties=parties)[0][0]


@pytest.mark.parametrize(
    ("extra", "code"),
    [
        ("48=NOPE", "100"),
        ("22=1", "1019"),
        ("44=60.005", "18"),
        ("44=53.99", "1037"),
        ("44=66.01", "1038"),
        ("44=", "1029"),
        ("38=0", "1025"),
        ("40=1", "1035"),
        ("1102=61", "1063"),
        ("40=4|1102=59", "1064"),
        ("40=4|54=2|1102=61", "1065"),
        ("40=4|1102=61", "1067"),
        ("40=4|54=2|1102=59", "1066"),
        ("1138=1", "1013"),
        ("1138=50", "1015"),
        ("432=20261222", "1044"),
        ("126=20261221-12:00:00", "1046"),
        ("59=6", "1048"),
        ("59=6|432=20261218", "1045"),
        ("59=6|432=20291218", "1049"),
        ("59=6|126=20261221-08:00:00", "1047"),
    ],
)
def test_a_refusal_has_the_dialects_code_and_the_reason(w1, extra, code):
    (report,) = w1.enter("A", "buy", 100, "60", extra)
    assert (report[150], report[103]) == ("8", code)
    assert report[1328] == report[58]


@pytest.mark.parametrize(
    ("parties", "answer"),
    [
        ("453=0", ("j", "1001", None)),
        (PARTIES.replace("452=12", "452=3"), ("j", "1003", None)),
        (PARTIES.replace("2376=24", "2376=22"), ("8", None, "1008")),
        (PARTIES.replace("2376=22", "2376=23"), ("8", None, "1009")),
        (PARTIES.replace("452=12", "452=17"), ("8", None, "1073")),
        (PARTIES.replace("|2376=24", ""), ("8", None, None)),
    ],
)
def test_the_parties_must_fit_their_roles(w1, parties, answer):
    assert pick(w1.enter("A", "buy", 10, "60", parties=parties), 35, 380, 103) == [answer]


def test_a_used_name_and_a_closed_market_have_their_codes(venue, w1):
    w1.enter("A", "buy", 10, "60")
    assert pick(w1.enter("A", "buy", 10, "60"), 103) == [("6",)]
    venue.move_clock("17:30")
    assert pick(w1.enter("B", "buy", 10, "60"), 150, 103) == [("C", None), ("8", "2")]


def test_a_modification_keeps_what_it_leaves_out(w1):
    w1.enter("A", "buy", 2000, "59", "59=6|432=20261223|1138=200|2362=S")
    reports = w1.change("G", "B", "A", "38=1500") + w1.change("G", "C", "B", "38=1500|44=59.5")
    assert pick(reports, 41, 38, 44, 59, 432, 1608, 2362, 638) == [
        ("A", "1500", "59.00", "6", "20261223", "200", "S", "0"),
        ("B", "1500", "59.50", "6", "20261223", "200", "S", "1"),
    ]


@pytest.mark.parametrize(
    ("extra", "code"),
    [("41=X", "1"), ("11=A", "6"), ("54=2", "1018"), ("40=1", "1033"), ("44=70", "1038")],
)
def test_a_refused_modification_has_the_dialects_code(w1, extra, code):
    w1.enter("A", "buy", 10, "60")
    (reject,) = w1.change("G", "B", "A", f"38=10|{extra}")
    assert (reject[35], reject[434], reject[102]) == ("9", "2", code)
    assert reject[1328]


def test_an_order_can_be_named_by_its_order_id_alone(w1):
    number = w1.enter("A", "buy", 10, "60")[0][37]
    assert pick(w1.change("F", "B", "", f"37={number}"), 150, 41) == [("4", "A")]


def test_an_iceberg_reports_what_is_displayed_now(w1, w2):
    assert pick(w1.enter("A", "buy", 2000, "60", "1138=200"), 1138, 1608) == [("200", "200")]
    w2.enter("S", "sell", 50, "60")
    w2.enter("T", "sell", 150, "60")
    assert pick(w1.read(), 151, 1138, 1608) == [("1950", "150", "200"), ("1800", "200", "200")]


def test_repeating_both_displayed_quantities_of_a_report_keeps_the_size_of_a_part(w1, w2):
    w1.enter("A", "buy", 2000, "60", "1608=200")
    w2.enter("S", "sell", 50, "60")
    w1.read()
    assert pick(w1.change("G", "B", "A", "38=1900|1138=150|1608=200"), 150, 1608) == [("5", "200")]


def test_a_triggered_stop_keeps_its_type_and_its_trigger(w1, w2):
    assert pick(w1.enter("A", "buy", 10, "60.6", "40=4|1102=60.5"), 1823) == [("0",)]
    w2.enter("S", "sell", 5, "60.5")
    w2.enter("B", "buy", 5, "60.5")
    assert pick(w1.read(), 150, 40, 1102, 1823) == [("L", "4", "60.50", "2")]
    assert pick(w1.change("G", "B", "A", "38=8|40=4|1102=60.55"), 102) == [("1068",)]
    assert pick(w1.change("G", "B", "A", "38=8|40=4|1102=60.5"), 150, 38) == [("5", "8")]


def test_a_passive_only_order_never_takes_even_when_modified(w1, w2):
    w2.enter("S", "sell", 10, "60")
    assert pick(w1.enter("A", "buy", 10, "60", "27010=1"), 150) == [("8",)]
    assert pick(w1.enter("A", "buy", 10, "59", "27010=1"), 150) == [("0",)]
    assert pick(w1.change("G", "B", "A", "38=10|44=60"), 35) == [("9",)]


def test_each_removal_says_its_cause(venue, w1, w2):
    w1.enter("S", "sell", 10, "60", "2362=X")
    assert pick(w1.enter("A", "buy", 10, "60", "2362=X")[1:], 150, 2431) == [("4", "103")]
    assert pick(w1.enter("B", "buy", 10, "59", "59=3")[1:], 150, 2431) == [("4", "102")]
    w2.enter("C", "buy", 10, "59")
    w2.drop()
    assert pick(venue.member("W2").resend(), 150, 2431) == [("0", None), ("4", "106")]
    venue.decide("PKO", Suspend())
    assert pick(w1.read(), 150, 2431) == [("4", "105")]


def test_dialects_trade_with_each_other(venue, w1):
    plain = venue.member("PLAIN")
    plain.order("S", "sell", 10, "60")
    fill = w1.enter("A", "buy", 10, "60")[1:]
    assert pick(fill, 150, 32, 31, 851, 2431) == [("F", "10", "60.00", "2", "110")]
    assert pick(plain.read(), 150, 55, 527) == [("F", "PKO", fill[0][880])]


def test_a_drop_copy_is_in_its_own_dialect(venue, w1):
    plain, wats_copy, old_copy = map(venue.member, ("W1-44", "W1-COPY", "W1-COPY42"))
    plain.order("A", "buy", 10, "59", "1=ACC|528=P")
    plain.order("B", "buy", 10, "59", symbol="NOPE")
    plain.order("C", "buy", 10, extra="40=P")
    w1.enter("D", "buy", 10, "59", "22=8|48=1")
    w1.enter("E", "buy", 0, "59", "22=8|48=1")
    assert pick(wats_copy.read(), 11, 150, 48, 448, 528, 797) == [
        ("A", "0", "PLPKO0000016", "W1", "P", "Y"),
        ("B", "8", "NOPE", "W1", "A", "Y"),
        ("C", "8", "PLPKO0000016", "W1", "A", "Y"),
        ("D", "0", "1", "102", "A", "Y"),
        ("E", "8", "1", "102", "A", "Y"),
    ]
    assert pick(old_copy.read()[3:], 11, 150, 55) == [("D", "0", "PKO"), ("E", "8", "PKO")]


def test_a_members_sessions_change_each_others_orders_across_dialects(venue, w1, w2):
    plain = venue.member("W1-44")
    w2.enter("S", "sell", 10, "60")
    plain.order("A", "buy", 10, "59")
    assert pick(w1.change("G", "B", "A", "38=5"), 150, 44, 448) == [("5", "59.00", "W1")]
    w1.enter("P", "buy", 10, "59", "27010=1")
    answer = plain.send("G", f"11=Q|41=P|55=PKO|54=1|38=10|40=2|44=60|60={NOW}")
    assert "passive-only" in answer[-1][58]


def test_under_utp_a_member_confirms_an_order_and_a_remainder(tmp_path):
    with Venue(tmp_path, UTP_MARKET) as venue:
        w1, w2 = venue.member("W1"), venue.member("W2")
        assert "9930=1" in w1.enter("A", "buy", 10, "50")[0][1328]
        assert pick(w1.enter("A", "buy", 10, "50", "9930=1"), 150) == [("0",)]
        w2.enter("S", "sell", 10, "62.50")
        assert pick(w1.enter("B", "buy", 10, "62.50"), 150) == [("0",), ("4",)]
        assert pick(w1.enter("C", "buy", 10, "62.50"), 150) == [("0",), ("F",)]


def test_an_order_keeps_its_dialect_through_a_restart(tmp_path):
    with Venue(tmp_path) as venue:
        venue.member("W1").enter("A", "buy", 10, "60", "58=mine")
    with Venue(tmp_path) as venue:
        (report,) = venue.member("W1").change("G", "B", "A", "38=5")
        assert (report[58], report[638], PARTIES in report[0]) == ("mine", "0", True)
