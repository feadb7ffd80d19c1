import numpy as np
import pandas as pd
import pytest

from ssdp.errors import StudyError


def record(first="2003-10", last="2006-09", freq="M", header="date,upper,lower"):
    """`upper` counts the rows from 1, and `lower` is 2 throughout."""
    periods = pd.period_range(first, last, freq=freq)
    return header + "\n" + "".join(f"{p},{n},2\n" for n, p in enumerate(periods, start=1))


def test_only_whole_years_are_kept(read):
    inflows = read(record(), ["Upper"])
    assert inflows.monthly["Upper"].tolist() == list(range(4, 28))
    assert inflows.before["Upper"] == 3
    assert inflows.daily is None
    assert "whole years 2004 to 2005" in inflows.warnings[0]


def test_water_year_is_named_for_its_end(read):
    inflows = read(record(), years=(2004, 2005), year_start=10)
    assert inflows.monthly.index.equals(pd.period_range("2003-10", "2005-09", freq="M"))
    assert np.isnan(inflows.before["upper"])


def test_rate_uses_the_real_days_of_each_month(read):
    inflows = read(record(), ["lower"], unit="m3/s")
    volumes = inflows.monthly["lower"][["2004-02", "2005-02", "2005-03"]]
    assert volumes.tolist() == pytest.approx([2 * 0.0864 * days for days in (29, 28, 31)])
    assert inflows.before["lower"] == pytest.approx(2 * 0.0864 * 31)


def test_daily_record_is_summed(read):
    inflows = read(record("2003-12-01", "2005-01-05", "D"))
    assert inflows.daily["upper"].tolist() == list(range(32, 32 + 366))
    assert inflows.monthly["upper"]["2004-02"] == sum(range(63, 63 + 29))
    assert inflows.before["upper"] == sum(range(1, 32))
    assert np.isnan(read(record("2003-12-02", "2004-12-31", "D")).before["upper"])


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "row 18: after 2005-02 there is no row for 2005-03"),
        ("2005-13,18,2\n", "row 19: `2005-13` is not a date, and 2005-03 has no row"),
        ("2005-03,18,2\n" * 2, "row 20: 2005-03 is repeated from row 19"),
        ("2005-03,,2\n", "row 19: `upper` for 2005-03 is empty"),
        ("2005-03,1O,2\n", "row 19: `upper` for 2005-03 is `1O`, which is not a number"),
        ("2005-03,inf,2\n", "row 19: .* not a number"),
        *[(f"2005-03,{m},2\n", "row 19: .* marks missing") for m in (-9999, -99.9, 99999, "NA")],
    ],
)
def test_fault_stops_the_run_only_in_a_year_that_is_used(read, line, message):
    text = record().replace("2005-03,18,2\n", line)
    with pytest.raises(StudyError, match=f"^flows.csv, {message}"):
        read(text)
    assert read(text, years=(2004, 2004)).monthly["upper"].tolist() == list(range(4, 16))


def test_fault_in_another_column_is_harmless(read):
    assert read(record().replace(",18,2", ",18,ice")).monthly["upper"]["2005-03"] == 18


def test_negative_value_is_kept_unless_declared_missing(read):
    text = record().replace(",18,", ",-1,")
    assert read(text).monthly["upper"]["2005-03"] == -1
    with pytest.raises(StudyError, match="marks missing"):
        read(text, missing=-1)


def test_series_that_starts_years_later_shortens_the_default_span(read):
    header, *rows = record("2001-01", "2003-12").splitlines()

    def with_empty(count):
        return "\n".join([header, *(row[:-1] for row in rows[:count]), *rows[count:]])

    inflows = read(with_empty(14), ["upper", "lower"])
    assert inflows.monthly["upper"].tolist() == list(range(25, 37))
    assert "2003 to 2003" in inflows.warnings[0]
    with pytest.raises(StudyError, match="row 2: `lower` for 2001-01 is empty"):
        read(with_empty(1), ["upper", "lower"])


def test_years_beyond_the_record_are_refused(read):
    with pytest.raises(StudyError, match="whole years are 2004 to 2005, not 2003 to 2005"):
        read(record(), years=(2003, 2005))


@pytest.mark.parametrize(
    "header",
    [
        "date,upper (TAF),lower",
        "date,upper_taf,lower",
        "date,upper,lower\nUnits:,TAF,cfs",
        "# Units: TAF\ndate,upper,lower",
    ],
)
def test_stated_unit_must_agree(read, header):
    with pytest.raises(StudyError, match=r"(?i)gives `upper.*` in TAF, but .* is hm3"):
        read(record(header=header))
    monthly = read(record(header=header), unit="KAF/month").monthly
    assert monthly["upper"].iloc[0] == pytest.approx(4 * 1.233482)
