import pytest

from gpwsim.conformance.reader import load, read_file
from gpwsim.conformance.runner import play
from gpwsim.errors import UserError

CLEAN = """instrument PKO wig20 60.00
scenario Zażółć
buy B1 1000 at 60.50 WDD 2026-12-15
buy B2 10 at 60.00
bids 1000 at 60.50, 10 at 60.00
buy B3 10 at 70.00 -> refused "s.14"
"""
SAVED = {
    "a byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Windows-1250": CLEAN.replace("\n", "\r\n").encode("cp1250"),
    "empty rows": CLEAN.replace("\n", "\r;;\r\r").encode(),
    "semicolons": CLEAN.replace(" ", ";").encode(),
    "decimal commas": CLEAN.replace("0.", "0,").encode(),
    "spaces in numbers": CLEAN.replace("1000", "1\u00a0000").encode(),
    "capitals": CLEAN.upper().encode(),
    "small letters": CLEAN.lower().encode(),
    "a title": f"Our own tests\n{CLEAN}".encode(),
    "a Polish date": CLEAN.replace("2026-12-15", "15.12.2026").encode(),
    "curly quotes": CLEAN.replace('"s.14"', "\u201es.14\u201d  # why").encode(),
}


@pytest.mark.parametrize("way", SAVED)
def test_a_file_as_people_save_it_plays_like_a_clean_one(way, tmp_path, target):
    (tmp_path / "a.scenario").write_bytes(SAVED[way])
    (scenario,) = load([tmp_path])
    assert (scenario.title.lower(), len(scenario.steps)) == ("zażółć", 4)
    result = play(scenario, target, "4.4")
    assert result.failure is None
    assert any("|38=1000|44=60.50|432=20261215|" in line for line in result.transcript)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ("byu B2 10 at 60", "is not a keyword; use one of: "),
        ("sel S1 10 at 60", "did you mean 'sell'"),
        ("buy 10 at 60", "the name comes before the quantity"),
        ("buy B1 10 at 60", "names an earlier order"),
        ("buy B2 1,000 at 60", "'1,000' is not a quantity"),
        ("buy B2 10 at 1.234,5", "is not a price"),
        ("buy B2 10", "needs a limit"),
        ("buy B2 10 at 60 WIA WLA", "one validity"),
        ("buy B2 10 at 60 on PKN", "is not an instrument"),
        ("buy B2 10 at 60 WDD 2026-02-30", "is not a date"),
        ('buy B2 10 at 60 -> refused "tick', "not closed"),
        ("trade B1 S9 10 at 60", "'S9' is not an accepted order"),
        ("trade B1 B1 10 at 60", "the buyer, then the seller"),
        ("clock 09:00", "only moves forward"),
        ("clock 25:00", "is not a time"),
        ("phase continuous now", "'now' does not belong here"),
        ("send BUYR 35=0", "did you mean 'buyer'"),
        ("send BUYER 35=0|oops", "'oops' is not a FIX field"),
        ("instrument KGH wig2 60", "did you mean 'wig20'"),
        ("instrument KGH wig20 60 tik=0.01", "did you mean 'tick'"),
        ("session OTHER role=boss", "role"),
        ("market chairman.mod=manual", "did you mean 'mode'"),
        ("scenario One", "line 2 has the same title"),
        ("x" * 5000, "longer than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_reported_with_its_line(mistake, message, tmp_path):
    path = tmp_path / "a.scenario"
    head = "instrument PKO wig20 60\nscenario One\nbuy B1 10 at 60"
    path.write_text(f"{head}\n{mistake}\nsession LAST\nphase continuous\n")
    with pytest.raises(UserError) as raised:
        read_file(path)
    assert str(raised.value).startswith(f"{path}:4: ")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "holds no scenario"),
        ("scenario A\nphase closed", ":1: this scenario needs a line"),
        ("instrument PKO wig20 60\nscenario A", ":2: this scenario has no steps"),
        ("instrumnt PKO wig20 60\nscenario A", ":1: .* did you mean 'instrument'"),
        ("#\n" * 2**20, "larger than the limit"),
    ],
    ids=lambda value: value[:30],
)
def test_a_file_that_cannot_be_played_is_refused(text, message, tmp_path):
    (tmp_path / "a.scenario").write_text(text)
    with pytest.raises(UserError, match=message):
        load([tmp_path])
