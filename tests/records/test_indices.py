import pandas as pd
import pytest

from ssdp.errors import StudyError
from ssdp.records.indices import read_index
from ssdp.study.record_spec import RecordSpec


@pytest.fixture
def index(tmp_path):
    def index(text, needed=None, **keys):
        (tmp_path / "f.txt").write_text(text)
        return read_index(RecordSpec(path="f.txt", **keys), tmp_path, "records.forecasts", needed)

    return index


def by_month(found):
    return {str(month): value for month, value in found.values.items()}


def test_months_without_a_value_are_absent(index):
    found = index("date,snow\n2001-02,6\n2001-01,5\n2001-03,\n2001-04,-9999\n2002-01,7\n")
    assert by_month(found) == {"2001-01": 5, "2001-02": 6, "2002-01": 7}


def test_months_count_from_the_start_of_the_water_year(index):
    text = "! a note\nname\nwateryear Month\tlow\tmid\n1950\t3\t1\t2\n1950\t4\t3\t4\n"
    found = index(text, column="mid", water_year_start="Oct")
    assert by_month(found) == {"1949-12": 2, "1950-01": 4}
    with pytest.raises(StudyError, match=r"Add `column`.*low, mid"):
        index(text, water_year_start="Oct")


@pytest.mark.parametrize(("december", "january"), [("12", "1"), ("Dec", "Jan")])
def test_calendar_months_in_water_years_are_not_shifted(index, december, january):
    found = index(f"WY,month,x\n1950,{december},2\n1950,{january},4\n", water_year_start="Oct")
    assert by_month(found) == {"1949-12": 2, "1950-01": 4}


@pytest.mark.parametrize("line", ["2001-02,six", "2001-02,6\n2001-02,7", "2001-14,6"])
def test_fault_stops_the_run_unless_the_month_is_not_needed(index, line):
    text = f"date,snow\n2001-01,5\n{line}\n2002-01,7\n"
    with pytest.raises(StudyError, match=r"^f\.txt, row [34]"):
        index(text)
    needed = pd.PeriodIndex(["2001-01", "2002-01"], freq="M")
    assert by_month(index(text, needed)) == {"2001-01": 5, "2002-01": 7}


def test_late_date_of_issue_is_reported(index):
    assert "known on the first" in index("date,x\n2001-01-31,5\n2001-02-28,6\n").warnings[0]


def test_daily_file_is_refused(index):
    with pytest.raises(StudyError, match="the file is daily"):
        index("date,x\n2001-01-01,5\n2001-01-02,6\n")
