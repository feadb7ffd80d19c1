"""Gaps, repeated dates, negative flows and values that look wrong."""

import numpy as np
import pandas as pd
import pytest

from ssdp.errors import StudyError
from ssdp.hydrology.record import make_record
from ssdp.records.days import shape_days
from ssdp.study.basin import Catchment

MONTHS = pd.period_range("2001-01", "2004-12", freq="M")
CLEAN = "date,upper\n" + "".join(f"{m},{n}\n" for n, m in enumerate(MONTHS, start=1))
MARCH = "2002-03,15\n"


@pytest.mark.parametrize("line", ["", "2002-03,\n", "2002-03,-9999\n", "2002-03,Ice\n"])
@pytest.mark.parametrize(
    ("gaps", "expected"), [("interpolate", (14 + 16) / 2), ("monthly_mean", (3 + 27 + 39) / 3)]
)
def test_gap_is_filled_only_by_choice(read, line, gaps, expected):
    text = CLEAN.replace(MARCH, line)
    with pytest.raises(StudyError, match=r"2002-03.*`gaps`"):
        read(text)
    inflows = read(text, gaps=gaps)
    assert inflows.monthly["upper"].tolist() == [*range(1, 15), expected, *range(16, 49)]
    assert "2002-03" in inflows.warnings[0]
    assert f"`gaps: {gaps}`" in inflows.warnings[0]
    assert f"1 of `upper` filled by {gaps}" in inflows.layout


def test_filling_neither_extrapolates_nor_hides_a_typing_error(read):
    with pytest.raises(StudyError, match="cannot fill `upper` for 2001-01"):
        read(CLEAN.replace("2001-01,1", "2001-01,NA"), gaps="interpolate")
    with pytest.raises(StudyError, match="`1O`, which is not a number"):
        read(CLEAN.replace(MARCH, "2002-03,1O\n"), gaps="interpolate")


def test_skipped_year_leaves_a_hole(read):
    inflows = read(CLEAN.replace(MARCH, ""), gaps="skip_years")
    monthly = inflows.monthly
    assert monthly["upper"].tolist() == [*range(1, 13), *range(25, 49)]
    assert inflows.warnings[0].endswith("(`gaps: skip_years`): 2002.")
    catchment = Catchment(shares={"lake": {"upper": 1}}, feeds_main=("lake",))
    record = make_record(monthly, catchment, "hm3")
    np.testing.assert_array_equal(record["main_inflow_before"], [np.nan, np.nan, 36])
    daily, _ = shape_days(monthly, None, monthly["upper"])
    pd.testing.assert_frame_equal(daily.groupby(daily.index.asfreq("M")).sum(), monthly)


def test_skipped_first_water_year_of_a_daily_record(read):
    days = pd.period_range("2001-10-01", "2003-09-30", freq="D").delete(40)
    text = "date,upper\n" + "".join(f"{day},1\n" for day in days)
    inflows = read(text, year_start=10, gaps="skip_years")
    assert inflows.daily.index.equals(pd.period_range("2002-10-01", "2003-09-30", freq="D"))
    assert inflows.before["upper"] == 30


@pytest.mark.parametrize(("choice", "expected"), [("first", 15), ("last", 21), ("mean", 18)])
def test_repeated_date_is_settled_only_by_choice(read, choice, expected):
    text = CLEAN + "2002-03,21\n"
    with pytest.raises(StudyError, match=r"2002-03 is repeated.*`duplicates`"):
        read(text)
    inflows = read(text, duplicates=choice)
    assert inflows.monthly["upper"].tolist() == [*range(1, 15), expected, *range(16, 49)]
    assert f"`duplicates: {choice}`" in inflows.warnings[0]


def test_mean_of_repeats_leaves_out_a_marker(read):
    text = CLEAN.replace(MARCH, "2002-03,-9999\n" + MARCH)
    assert read(text, duplicates="mean").monthly["upper"]["2002-03"] == 15


def test_negative_flows(read):
    small, large = (CLEAN.replace(MARCH, f"2002-03,{value}\n") for value in (-2, -60))
    assert "kept as losses" in read(small).warnings[0]
    with pytest.raises(StudyError, match=r"row 16: .* 2002-03 is -60, a loss larger than the mean"):
        read(large)
    assert read(large, negatives="keep").monthly["upper"]["2002-03"] == -60
    assert read(large, negatives="zero").monthly["upper"]["2002-03"] == 0
    with pytest.raises(StudyError, match=r"mark for no data.*`missing: \[-2\]`"):
        read(small.replace(",20\n", ",-2\n").replace(",30\n", ",-2\n"))


@pytest.mark.parametrize(
    ("months", "factor", "message"),
    [
        (slice(0), 1, None),
        (slice(31, 32), 10, "for 2003-08 is far above"),
        (slice(31, 33), 0, "for 2003-08 to 2003-09 is at or near zero"),
        (slice(24, 36), 35.3147 * 1.5, "for 2003-01 to 2003-12 is over 30 times off"),
    ],
)
def test_odd_values_are_pointed_out(read, months, factor, message):
    values = np.random.default_rng(1).uniform(80, 120, 240)
    values[months] *= factor
    frame = pd.DataFrame({"upper": values}, pd.period_range("2001-01", periods=240, freq="M"))
    inflows = read(frame.to_csv(index_label="date"))
    np.testing.assert_allclose(inflows.monthly["upper"], values)
    assert [message in warning for warning in inflows.warnings] == [True] * bool(message)
