"""Tables with a row for each year. Each month's value is its count from January 2000."""

import pandas as pd
import pytest

from ssdp.errors import StudyError

ENGLISH = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
WATER = "Oct,Nov,Dec,Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep"


def rows(start=1, label=str, add=0, total=False):
    """Rows for the years that end in 2001 to 2003."""
    lines = []
    for year in (2001, 2002, 2003):
        first = 12 * (year - 2000 - (start > 1)) + start + add
        values = list(range(first, first + 12))
        lines.append(",".join(map(str, [label(year), *values, *[sum(values)] * total])) + "\n")
    return "".join(lines)


def assert_counts(inflows, first="2001-01", name="upper", add=0):
    months = pd.period_range(first, periods=36, freq="M")
    assert inflows.monthly.index.equals(months)
    assert inflows.monthly[name].tolist() == [12 * (m.year - 2000) + m.month + add for m in months]


PLAIN = f"Year,{ENGLISH}\n{rows()}"
TOTALS = f"Flows\nYear,{ENGLISH},Total\n{rows(total=True)}Mean{',5' * 13}\n"
FORMS = {
    "plain": PLAIN,
    "totals": TOTALS,
    "spaces": TOTALS.replace(",", "  "),
    "spaces and no label": f"  {ENGLISH}\n{rows()}".replace(",", " "),
    "numbered": "year,1,2,3,4,5,6,7,8,9,10,11,12\n" + rows(),
    "Spanish": "Año,Ene,Feb,Mar,Abr,May,Jun,Jul,Ago,Sep,Oct,Nov,Dic\n" + rows(),
    "French": ",janv.,févr.,mars,avr.,mai,juin,juil.,août,sept.,oct.,nov.,déc.\n" + rows(),
    "German": "Jahr,Jän,Feb,Mär,Apr,Mai,Jun,Jul,Aug,Sep,Okt,Nov,Dez\n" + rows(),
    "Italian": "Anno,gen,feb,mar,apr,mag,giu,lug,ago,set,ott,nov,dic\n" + rows(),
    "newest first": f"Year,{ENGLISH}\n" + "".join(reversed(rows().splitlines(keepends=True))),
    "unfinished year": PLAIN + "2004,1,2,3" + "," * 9,
    "unfinished row": PLAIN + "2004,1,2,3",
}


@pytest.mark.parametrize("name", FORMS)
def test_calendar_years(read, name):
    assert_counts(read(FORMS[name]))


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (f"Water Year,{WATER}\n{rows(10)}", {}),
        (f"Water Year,{WATER}\n{rows(10)}".replace(",", " "), {}),
        (f"Year,{WATER}\n{rows(10, lambda y: f'{y - 1}/{y % 100:02}')}", {}),
        (f"Year,{WATER}\n{rows(10, lambda y: f'{y - 1}-{y}')}", {}),
        (f"Year,{WATER}\n{rows(10)}", {"water_year_start": "Oct"}),
        (f"Year,{WATER}\n{rows(10, lambda y: y - 1)}", {"year_named_for": "start"}),
        ("WY,1,2,3,4,5,6,7,8,9,10,11,12\n" + rows(10), {"water_year_start": "Oct"}),
        ("WY,10,11,12,1,2,3,4,5,6,7,8,9\n" + rows(10), {"year_named_for": "end"}),
    ],
)
def test_water_years(read, content, keys):
    assert_counts(read(content, year_start=10, **keys), "2000-10")


@pytest.mark.parametrize(
    "content",
    [
        f",,{ENGLISH}\nlower{rows(label=',{}'.format, add=7)}upper{rows(label=',{}'.format)}",
        f",,{ENGLISH}\nlower{rows(1, ',{}'.format, 7)}upper{rows(1, ',{}'.format)}\n"
        + rows(1, ",{}".format, 99),  # a table whose name was lost
        f"Site,Year,{ENGLISH}\n{rows(1, 'upper,{}'.format)}{rows(1, 'lower,{}'.format, 7)}",
        f"Station: upper\n{PLAIN}\nStation: lower\nYear,{ENGLISH}\n{rows(add=7)}",
    ],
)
def test_stacked_stations(read, content):
    inflows = read(content, ["upper", "lower"])
    assert_counts(inflows)
    assert_counts(inflows, name="lower", add=7)
    with pytest.raises(StudyError, match=r"no station `uper`. Did you mean `upper`"):
        read(content, ["uper"])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"Year,{WATER}\n{rows(10)}", "row 2: .*`year_named_for: end`"),
        (f"WY,{ENGLISH}\n{rows()}", "`water_year_start"),
        (f"Year,{ENGLISH}\n{rows(label=lambda y: y - 1930)}", "`first_year"),
        (PLAIN.replace(",27,", ",,"), "row 3: `upper` for 2002-03 is empty"),
        (TOTALS.replace(",27,", ","), "row 4: the cells for 2002-01 do not line up"),
        (PLAIN.replace(",27,", ",2,7,"), "row 3: the cells for 2002-01 do not line up"),
        (PLAIN.replace("2002", "2OO2"), "row 3: `2OO2` is not a date"),
        (PLAIN + rows(), "row 5: 2001-01 is repeated from row 2"),
        (f"{PLAIN}Year,{WATER}\n", "row 5: a second header"),
        ("Monthly flow (cfs)\n" + PLAIN, "in cfs, but"),
        (f"Year,{','.join(reversed(WATER.split(',')))}\n{rows()}", "`water_year_start"),
        (f"Day,{ENGLISH}\n1{',5' * 12}\n", "days by months"),
    ],
)
def test_doubtful_table_is_refused(read, content, message):
    with pytest.raises(StudyError, match=message):
        read(content)


def test_unnamed_series_cannot_supply_two_inflows(read):
    with pytest.raises(StudyError, match="one unnamed series"):
        read(PLAIN, ["upper", "lower"])


def test_station_spelt_two_ways(read):
    text = f"Year,{ENGLISH},Site\n" + rows().replace("\n", ",upper\n")
    assert_counts(read(text.replace("upper", "UPPER", 1)))
    assert "`upper.` are not counted" in read(text.replace("upper", "upper.", 1)).warnings[0]
