import subprocess
import sys

import pytest
from support import ALL_MONTHS, frame_of, pond, write_study

from ssdp.cli import main

CURVE = {"storage": "0 100 hm3", "elevation": "100 120 m", "area": "0 10 km2"}


@pytest.fixture
def checked(tmp_path, capsys):
    """Check a study whose river is 20 hm3 in every month of 2001 to 2012."""

    def check(basin=None, status=0, **config):
        write_study(tmp_path, basin, **config)
        frame_of({"q": [20] * 144}).to_csv(tmp_path / "data/raw/inflow.csv", index_label="date")
        assert main(["check", str(tmp_path)]) == status
        return "".join(capsys.readouterr())

    return check


def records(unit="hm3", **others):
    return {"inflows": {"path": "data/raw/inflow.csv", "unit": unit}} | others


def test_it_says_what_it_understood(checked, tmp_path):
    output = checked(pond(120), cases={"a": {}, "b": {}})
    for words in (
        "2001-01 to 2012-12, 12 years, no gaps",
        "`q`: mean 20 hm3 a month, or 240 hm3 a year",
        "stores 0 to 120, or 0.5 years of inflow",
        "turbine -> (out): plant, up to 30 hm3/month",
        "cases: a, b",
        "nothing odd",
    ):
        assert words in output
    assert not (tmp_path / "results").exists()


def test_a_rate_is_given_both_ways(checked):
    assert "mean 20 m3/s, or 631.2 hm3 a year" in checked(records=records("m3/s"))  # 365.25 days


def test_gaps_in_forecasts(checked, tmp_path):
    rows = [f"{y}-{m:02},{y - 2000}" for y in range(2001, 2013) for m in (1, 2) if y != 2004]
    (tmp_path / "f.csv").write_text("\n".join(["date,index", *rows]))
    settings = {"records": records(forecasts={"path": "f.csv"})}
    state = {"forecast": ["Jan", "Feb"], "season_end": "Jul"}
    assert "no forecast for 2004-01" in checked(status=1, hydrologic_state=state, **settings)
    output = checked(hydrologic_state=state, scenarios={"years": [2005, 2012]}, **settings)
    assert "22 values, 2 months without one (first 2004-01)" in output
    assert "state in Jan Feb: forecast" in output


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ({"validation": {"folds": 13}}, "13 folds need as many years"),
        ({"scenarios": {"years": [2001, 2003], "synthetic": {"years": 50}}}, "needs 5 years"),
        ({"records": records(daily_pattern={"path": "data/raw/inflow.csv"})}, "is monthly"),
        ({"records": records(forecasts={"path": "absent.csv"})}, "does not exist"),
    ],
)
def test_it_fails_where_the_run_would(checked, config, message):
    assert message in checked(status=1, **config)


def with_link(name, basin=None, **keys):
    basin = basin or pond()
    basin["links"][name] |= keys
    return basin


@pytest.mark.parametrize(
    ("basin", "message"),
    [
        (pond(turbine=20000), "`turbine` is 1,000 times the mean flow"),
        (pond(turbine=0.02), "`turbine` is 1/1,000 of the mean flow"),
        (pond(capacity=240000), "holds 1,000 years"),
        (pond(capacity=0.2), "only 7.3 hours"),
        (with_link("spillway", min_flow="30 hm3/month"), "`min_flow` of `spillway` is 1.50 times"),
        (with_link("spillway", demand="40 hm3/month", shortage_cost="1 per hm3"), "2.00 times"),
        (
            with_link("spillway", pond(turbine=5), safe_flow="1 cfs", flood_cost="1 per hm3"),
            "must flood",
        ),
        (with_link("turbine", duty="245.25 kWh/m3"), "a head of 100,000 m"),
        (with_link("turbine", max_flow=None), "can use any flood"),
        (with_link("turbine", duty=None), "nothing to gain"),
        (pond(curve=CURVE | {"elevation": "100 120 ft"}), "area times rise is 0.30 times"),
        (pond(curve=CURVE, evaporation="1200 mm"), "evaporates 14.4 m a year"),
        (pond(inflow={"q": -1}), "No water reaches `lake`"),
    ],
)
def test_oddities(checked, basin, message):
    assert message in checked(basin).partition("\nOdd\n")[2]


def test_an_oddity_of_one_case_names_it(checked):
    output = checked(pond(curve=CURVE), cases={"paid": {}, "free": {"prices": 0}})
    assert "Odd\n  In the case `free`: There is nothing to gain" in output


@pytest.mark.parametrize("example", ["feather", "furnas", "folsom"])
def test_real_basins_are_not_odd(mirror, tmp_path, capsys, example):
    main(["init", str(tmp_path), "--example", example])
    assert main(["check", str(tmp_path)]) == 0
    assert "nothing odd" in capsys.readouterr().out


def test_it_loads_neither_numba_nor_snakemake(tmp_path):
    state = {"previous_inflow": ALL_MONTHS}
    write_study(tmp_path, hydrologic_state=state, validation={"folds": 2})
    script = (
        "import sys; from ssdp.cli import main; "
        "sys.exit(main(['check']) or 'numba' in sys.modules or 'snakemake' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0
