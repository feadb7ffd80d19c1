import pytest
from support import PRICES, write_study

from ssdp.errors import StudyError
from ssdp.study import load_study


def test_every_combination_is_a_case(tmp_path):
    sweep = {
        "prices": {"flat": 1, "seasonal": PRICES},
        "changes.links.turbine.max_flow": ["9 m3/s", "12.5 m3/s"],
    }
    cases = load_study(write_study(tmp_path, sweep=sweep, min_storage="7 hm3")).cases
    assert list(cases) == [
        f"{p}__turbine_max_flow_{q}_m3_s" for p in ("flat", "seasonal") for q in (9, 12.5)
    ]
    last = list(cases.values())[-1]
    assert (str(last.basin.links["turbine"].max_flow), str(last.min_storage)) == (
        "12.5 m3/s",
        "7 hm3",
    )
    assert list(last.prices) == PRICES


def test_a_sweep_multiplies_the_named_cases(tmp_path):
    cases = {"now": None, "dear": {"prices": 2, "solver": {"storage_levels": 9}}}
    study = load_study(write_study(tmp_path, cases=cases, sweep={"solver.discount": [1, 0.99]}))
    assert list(study.cases) == [f"{case}__discount_{d}" for case in cases for d in (1, 0.99)]
    last = study.cases["dear__discount_0.99"]
    assert (last.prices[0], last.solver.storage_levels, last.solver.discount) == (2, 9, 0.99)


@pytest.mark.parametrize(
    ("sweep", "message"),
    [
        ({"min_storag": ["1 hm3"]}, "mean `min_storage`"),
        ({"min_storage": "1 hm3"}, "give a list"),
        ({"min_storage": ["1 hm3", "2 cfs"]}, r"`sweep.min_storage`.*unit of flow"),
        ({"prices": {"../up": 1}}, "cannot name a folder"),
        ({"changes.links.turbin.duty": ["1 kWh/m3"]}, "mean `turbine`"),
        (
            {"prices": list(range(100)), "solver.storage_levels": list(range(2, 99))},
            "limit is 5,000",
        ),
    ],
)
def test_mistakes(tmp_path, sweep, message):
    with pytest.raises(StudyError, match=message):
        load_study(write_study(tmp_path, sweep=sweep))
