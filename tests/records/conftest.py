import pytest

from ssdp.records.inflows import read_inflows
from ssdp.study.record_spec import InflowSpec


@pytest.fixture
def read(tmp_path):
    """Save text or bytes as a record, and read it as inflows in hm3."""

    def read(content, columns=("upper",), years=None, year_start=1, unit="hm3", **keys):
        data = content if isinstance(content, bytes) else content.encode()
        (tmp_path / "flows.csv").write_bytes(data)
        spec = InflowSpec(path="flows.csv", unit=unit, **keys)
        return read_inflows(spec, tmp_path, columns, "hm3", years, year_start)

    return read
