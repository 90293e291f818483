from pathlib import Path

import pytest

from gpwsim.errors import UserError
from gpwsim.markets.market import load_market
from gpwsim.markets.rulebook_file import find_rulebook


def test_tables_merge_key_by_key_through_every_file_beneath(tmp_path):
    (tmp_path / "base.toml").write_text('extends = "wats"\n[classes.shares]\nwidening = 3')
    (tmp_path / "mine.toml").write_text('extends = "base.toml"\n[classes.mwig40]\nticks = "grosz"')
    rules = find_rulebook("mine.toml", tmp_path).classes["mwig40"]
    assert (rules.widening, len(rules.ticks), rules.static_method) == (3, 1, "halt-and-accept")
    assert rules.dynamic_collars[1].percent == 4
    assert rules.orders.cite.pcr == "taken over from the UTP Detailed Rules, Div. IV s.17(7)"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "wat"', "extends: 'wat' is neither a file nor a rulebook"),
        ('extends = "mine.toml"', "extends: 'mine.toml' goes in a circle"),
        ("extends = 1", "extends: should be text"),
        ('extend = "utp"', "unknown key 'extend'"),
        ('extends = "utp"\norders = 1', "orders: should be a table"),
        ('extends = "utp"\n[classes.wig20]\nwidenning = 2', "classes.wig20: .*widenning"),
    ],
)
def test_a_wrong_file_gets_a_message_that_names_the_key(tmp_path, text, message):
    (tmp_path / "mine.toml").write_text(text)
    with pytest.raises(UserError, match=message):
        find_rulebook("mine.toml", tmp_path)


def test_a_shipped_market_is_found_by_its_name():
    assert load_market(Path("wats-demo")).file.rulebook == "wats"
