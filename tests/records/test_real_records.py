"""The published files, against a plain reading that knows where each one's numbers are."""

import numpy as np
import pandas as pd

from ssdp.records.days import read_gauge
from ssdp.records.indices import read_index
from ssdp.records.inflows import read_inflows
from ssdp.study.record_spec import InflowSpec, RecordSpec


def test_calsim_workbook(mirror):
    name = "CS3_Sac_ReadAllInflowDatatoDSS_05.18.23.xlsm"
    columns = ["I_ALMNR", "I_NFF029"]
    spec = InflowSpec(path=name, sheet="Inflows", unit="TAF")
    inflows = read_inflows(spec, mirror, columns, "TAF", (1922, 2003))
    sheet = pd.read_excel(mirror / name, "Inflows", engine="calamine", header=1)
    from_october_1921 = sheet[columns].iloc[10:].to_numpy(float)
    np.testing.assert_array_equal(inflows.monthly, from_october_1921[3 : 3 + 82 * 12])
    np.testing.assert_array_equal(inflows.before, from_october_1921[2])
    assert inflows.warnings == []


def test_oroville_forecasts(mirror):
    spec = RecordSpec(path="frst_Oro_Apr_Jul.table", column="Q50", water_year_start="Oct")
    values = read_index(spec, mirror, "records.forecasts").values
    year, month, median = np.loadtxt(mirror / spec.file, skiprows=6, usecols=(0, 1, 2)).T
    np.testing.assert_array_equal(values, median)
    np.testing.assert_array_equal(values.index.year, year)
    np.testing.assert_array_equal(values.index.month, month - 3)


def test_folsom_gauge(mirror):
    spec = RecordSpec(path="folsom-daily-w2016.csv", column="inflow")
    values = read_gauge(spec, mirror).values
    plain = pd.read_csv(mirror / spec.file, index_col=0)["inflow"].dropna()
    np.testing.assert_allclose(values, plain)
    assert values.index.astype(str).tolist() == plain.index.tolist()


def test_plain_csv(mirror):
    inflows = read_inflows(InflowSpec(path="resx.csv", unit="hm3"), mirror, ["inflow"], "hm3")
    np.testing.assert_allclose(inflows.monthly, pd.read_csv(mirror / "resx.csv")[["inflow"]])
