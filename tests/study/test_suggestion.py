import pytest

from ssdp.errors import suggestion


@pytest.mark.parametrize(
    ("word", "names", "offer"),
    [
        ("turbine", ["emb_turbine", "river", "itu_turbine"], "`emb_turbine` or `itu_turbine`"),
        ("lakr", ["lake1", "lake2", "lake3", "sea"], "`lake1`, `lake2` or `lake3`"),
        ("max_flw", ["min_flow", "max_flow"], "`max_flow`"),
        ("serra", ["FURNAS (6)", "SERRA DA MESA (270)"], "`SERRA DA MESA (270)`"),
        ("24", ["EMBORCACAO (24)", "PROMISSAO (240)"], "`EMBORCACAO (24)`"),
    ],
)
def test_every_close_name_is_offered(word, names, offer):
    assert suggestion(word, names) == f"Did you mean {offer}?"


def test_a_long_offer_is_cut():
    assert suggestion("dam", [f"dam {n}" for n in range(20)]).endswith("`dam 15` or 4 more?")
