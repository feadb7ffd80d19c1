import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ssdp.errors import StudyError
from ssdp.records.days import read_gauge, shape_days
from ssdp.study.record_spec import RecordSpec


def shape(volumes, gauge):
    monthly = pd.DataFrame({"lake": volumes.values()}, index=pd.PeriodIndex([*volumes], freq="M"))
    daily, warnings = shape_days(monthly, gauge, monthly["lake"])
    return daily["lake"], warnings


def floods(days):
    """A gauge that is dry but for one day in each of its months, given with that day's flow."""
    months = [pd.Period(day, "M") for day in days]
    gauge = pd.concat(
        pd.Series(0.0, pd.period_range(m.start_time, m.end_time, freq="D")) for m in months
    )
    for day, flow in days.items():
        gauge[day] = flow
    return gauge


def wet_days(daily):
    return {str(day): volume for day, volume in daily.items() if volume}


def test_days_follow_the_gauge_but_not_below_zero():
    gauge = floods({"2001-01-05": 3})
    gauge["2001-01-06"], gauge["2001-01-07"] = 1, -2
    daily, warnings = shape({"2001-01": 100}, gauge)
    assert wet_days(daily) == {"2001-01-05": 75, "2001-01-06": 25}
    assert warnings == []


@pytest.mark.parametrize("gauge", [None, floods({"2001-04-01": 0}), floods({"2001-05-01": 1})])
def test_days_are_equal_without_a_pattern(gauge):
    daily, warnings = shape({"2001-04": 60}, gauge)
    assert daily.tolist() == [2] * 30
    assert "equal" in warnings[0]


def test_incomplete_month_borrows_from_the_nearest_inflow():
    gauge = floods({"2001-01-05": 1, "2002-01-20": 1, "2003-01-09": 1}).iloc[:-1]
    daily, warnings = shape({"2001-01": 10, "2002-01": 100, "2003-01": 80}, gauge)
    assert wet_days(daily) == {"2001-01-05": 10, "2002-01-20": 100, "2003-01-20": 80}
    assert "1 of 3 months" in warnings[0]


def test_without_a_common_year_ranks_are_matched():
    daily, _ = shape({"2001-01": 100, "2002-01": 10}, floods({"1950-01-05": 1, "1951-01-20": 9}))
    assert wet_days(daily) == {"2001-01-20": 100, "2002-01-05": 10}


def test_februaries_of_different_lengths():
    longer, _ = shape({"2004-02": 10}, floods({"2001-02-28": 1}))
    assert wet_days(longer) == {"2004-02-28": 5, "2004-02-29": 5}
    shorter, _ = shape({"2001-02": 10}, floods({"2004-02-28": 1}))
    assert wet_days(shorter) == {"2001-02-28": 10}


@given(st.integers(0, 2**32), st.integers(1995, 2006), st.integers(0, 1500))
def test_days_sum_to_their_month(seed, gauge_year, gauge_days):
    rng = np.random.default_rng(seed)
    months = pd.period_range("2002-01", "2004-12", freq="M")
    monthly = pd.DataFrame(rng.normal(50, 40, (36, 2)), index=months, columns=["a", "b"])
    days = pd.period_range(f"{gauge_year}-01-15", periods=gauge_days, freq="D")
    gauge = pd.Series(rng.normal(1, 2, gauge_days), days).where(rng.random(gauge_days) > 0.01)
    daily, _ = shape_days(monthly, gauge, monthly["a"])
    assert daily.index.equals(pd.period_range("2002-01-01", "2004-12-31", freq="D"))
    np.testing.assert_allclose(daily.groupby(daily.index.asfreq("M")).sum(), monthly, rtol=1e-13)
    assert (daily.to_numpy() / monthly.loc[daily.index.asfreq("M")].to_numpy() >= 0).all()


def test_gauge_may_have_gaps(tmp_path):
    cells = ["4", "Ice", "-9999", "", "5"]
    rows = [f"11110000\t2001-01-0{day}\t{cell}\tA\n" for day, cell in enumerate(cells, start=1)]
    (tmp_path / "g.rdb").write_text("site_no\tdatetime\tflow\tflow_cd\n" + "".join(rows))
    gauge = read_gauge(RecordSpec(path="g.rdb"), tmp_path)
    assert wet_days(gauge.values) == {"2001-01-01": 4, "2001-01-05": 5}
    assert "row 3: `Ice`" in gauge.warnings[0]


def test_monthly_gauge_is_refused(tmp_path):
    (tmp_path / "g.csv").write_text("date,flow\n2001-01-01,4\n2001-02-01,5\n")
    with pytest.raises(StudyError, match="the file is monthly"):
        read_gauge(RecordSpec(path="g.csv"), tmp_path)
