import pytest
from support import ingested, pond, write_study

from ssdp.hydrology.oddities import oddities


@pytest.mark.parametrize(
    ("spillway", "extra", "noticed"),
    [
        ({}, {}, True),
        ({"to": "weir"}, {}, False),
        ({"to": "weir"}, {"canal": {"from": "lake", "max_flow": "2 hm3/month"}}, False),
    ],
)
def test_a_spillway_that_leaves_the_basin_beside_a_plant_that_does_not(
    tmp_path, spillway, extra, noticed
):
    basin = pond()
    basin["nodes"]["weir"] = {}
    basin["links"]["turbine"]["to"] = "weir"
    basin["links"]["spillway"] |= spillway
    basin["links"] |= extra | {"river": {"from": "weir"}}
    study, record, _ = ingested(write_study(tmp_path, basin))
    lines = [line for line in oddities(study, record) if "has no `to`" in line]
    assert len(lines) == noticed
    assert all("`spillway`" in line and "goes on to `weir`" in line for line in lines)
