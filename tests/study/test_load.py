import pytest
from support import pond, write_study

from ssdp.errors import StudyError
from ssdp.study import load_study


def test_a_case_overrides_only_what_it_names(tmp_path):
    changes = {
        "links": {"turbine": {"max_flow": "45 hm3/month"}},
        "nodes": {"lake": {"inflow": {"q": 0.9}}},
    }
    cases = {"now": None, "big": {"changes": changes, "solver": {"discount": 0.99}, "prices": 2}}
    study = load_study(write_study(tmp_path, cases=cases, solver={"storage_levels": 9}))
    now, big = study.cases.values()
    assert str(now.basin.links["turbine"].max_flow) == "30 hm3/month"
    assert str(big.basin.links["turbine"].max_flow) == "45 hm3/month"
    assert big.basin.links["turbine"].duty == now.basin.links["turbine"].duty
    assert big.basin.nodes["lake"].inflow == {"q": 0.9}
    assert (big.solver.storage_levels, big.solver.discount, now.solver.discount) == (9, 0.99, 1)
    assert (now.prices, big.prices) == ((1,) * 12, (2,) * 12)


def test_yaml_does_not_turn_names_into_numbers_or_truths(tmp_path):
    config = write_study(tmp_path) / "config.yaml"
    config.write_text(config.read_text() + "cases: {no: {}, 010: {}, 1.50: {}}\n", "utf-8-sig")
    assert list(load_study(tmp_path).cases) == ["no", "010", "1.50"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solver: {storage_level: 9}", r"line 9, `solver.storage_level`.*mean `storage_levels`"),
        ("cases: {a: {pricez: 1}}", r"`cases.a.pricez`.*mean `prices`"),
        ("cases: {a: {changes: {links: {turbin: {duty: 2 kWh/m3}}}}}", "mean `turbine`"),
        ("cases: {a: {changes: {links: {turbine: {duty: 2 m}}}}}", r"links.turbine.duty`.*length"),
        ("cases: {a: {}, A: {}}", "`a` is there twice"),
        ("basin: other.yaml", "line 9: .* `basin` is there twice"),
        ("min_storage: 101 hm3", "`min_storage`: 101 hm3 is outside"),
        ("prices: [1, 2", "not valid YAML"),
        ("hydrologic_state: {previous_inflow: [Jam]}", "`Jam` is not a month"),
        ("solver: {discount: 1.2}", "found `1.2`, but this must be less than or equal to 1"),
    ],
)
def test_mistakes_in_config_name_their_place(tmp_path, line, message):
    config = write_study(tmp_path) / "config.yaml"
    config.write_text(config.read_text() + line + "\n")
    with pytest.raises(StudyError, match=f"^config.yaml.*{message}"):
        load_study(tmp_path)


def test_water_above_the_main_reservoir_must_reach_it(tmp_path):
    basin = pond()
    basin["nodes"]["top"] = {"inflow": "q"}
    basin["links"] |= {"river": {"from": "top", "to": "lake"}, "canal": {"from": "top"}}
    with pytest.raises(StudyError, match=r"basin.yaml, line \d+, `links.canal`.*around it"):
        load_study(write_study(tmp_path, basin))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
@pytest.mark.parametrize("blank", ["\t", "\u00a0"])
def test_a_file_as_editors_save_it(tmp_path, encoding, blank):
    path = write_study(tmp_path) / "basin.yaml"
    clean = load_study(tmp_path).basin
    text = path.read_text().replace(": ", f":{blank}").replace("\n", f"{blank}\r\n{blank}\r\n")
    path.write_bytes(text.encode(encoding))
    assert load_study(tmp_path).basin == clean


def test_aliases_share_settings(tmp_path):
    config = write_study(tmp_path) / "config.yaml"
    config.write_text(config.read_text() + "cases: {a: &a {prices: 2}, b: {<<: *a}}\n")
    assert load_study(tmp_path).cases["b"].prices == (2,) * 12


def test_months_and_names_as_people_write_them(tmp_path):
    name = "کم\u200cآب"
    state = {"previous_inflow": ["Jul.", "SEPT", "october", 11]}
    config = load_study(write_study(tmp_path, hydrologic_state=state, cases={name: {}})).config
    assert (config.hydrologic_state.previous_inflow, *config.cases) == ((7, 9, 10, 11), name)


def test_a_choice_among_numbers_is_read_from_text(tmp_path):
    records = {"inflows": {"path": "q.csv", "unit": "hm3", "serial_dates": 1904}}
    assert (
        load_study(write_study(tmp_path, records=records)).config.records.inflows.serial_dates
        == 1904
    )
