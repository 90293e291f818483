import pytest
from structlog.testing import capture_logs

from gpwsim.errors import UserError
from tests.process import MARKET
from tests.rig import Rig, pick

KGH = '[[instruments]]\nsymbol = "KGH"\nclass = "wig20"\nreference_price = "100"\n'
THIRD = '[[sessions]]\ncomp_id = "BROKER3"\n'


@pytest.fixture
def folder(tmp_path):
    with Rig(tmp_path) as rig:
        rig.log_on().order("kept", "buy", 10, "60.00")
    return tmp_path


def test_an_instrument_and_a_session_can_be_added_and_removed_once_idle(folder):
    with Rig(folder, MARKET + KGH + THIRD) as rig:
        peer = rig.log_on("BROKER3")
        peer.order("a", "buy", 5, "100", symbol="KGH")
        assert pick(peer.order("b", "sell", 5, "100", symbol="KGH"), 39)[-1] == ("2",)
    with Rig(folder) as rig:
        assert rig.book() == [("kept", 10)]
    with Rig(folder, MARKET + KGH + THIRD) as rig:
        assert rig.state("KGH").phase == "continuous"
        assert len(rig.log_on("BROKER3").resend()) == 4


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ('"0.01"', '"0.05"', "instrument PKO: tick was 0.01, and is now 0.05"),
        ('"wig20"', '"mwig40"', "instrument PKO: class was wig20, and is now mwig40"),
        ('"PKO"', '"PKN"', "instrument PKO was removed, but has 1 open orders"),
        ('"BROKER1"', '"BROKER9"', "session BROKER1 was removed, but has 1 open orders"),
        (
            '"BROKER1"',
            '"BROKER1"\nmember = "X"',
            "session BROKER1: member was BROKER1, and is now X",
        ),
        ("\n", 'comp_id = "GPW"\n', "comp_id was GPWSIM, and is now GPW"),
    ],
)
def test_an_unsafe_change_is_named_and_changes_nothing(folder, old, new, difference):
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(UserError, match=difference):
        Rig(folder, MARKET.replace(old, new, 1))
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_removed_session_cannot_return_as_another_member_and_read_its_reports(folder):
    with Rig(folder, MARKET + THIRD) as rig:
        rig.log_on("BROKER3").order("secret", "sell", 1, "60.00")
    Rig(folder).engine.close()
    with pytest.raises(UserError, match="member was BROKER3, and is now OTHER"):
        Rig(folder, MARKET + THIRD + 'member = "OTHER"')


def test_a_new_reference_price_is_ignored_with_a_warning(folder):
    with capture_logs() as logs, Rig(folder, MARKET.replace("60.00", "80.00")) as rig:
        assert rig.state().static_reference == 600_000
    assert pick(logs, "log_level", "symbol") == [("warning", "PKO")]
