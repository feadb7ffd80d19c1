"""The schemas and the reference pages keep up with the models."""

import json
import re

import pytest
import yaml
from jsonschema import Draft202012Validator
from support import ROOT

from ssdp.cli import main
from ssdp.study.schema import FILES, schema_of

STUDIES = [ROOT, *sorted((ROOT / "examples").iterdir())]


def faults(file, text):
    """What an editor finds, for which numbers are numbers and not text."""
    validator = Draft202012Validator(schema_of(file))
    return [fault.message for fault in validator.iter_errors(yaml.safe_load(text))]


@pytest.mark.parametrize("file", FILES)
def test_the_published_schema_is_current(file, capsys):
    main(["schema", file])
    path = f"schemas/{file}.schema.json"
    published = json.loads((ROOT / path).read_text())
    assert published == json.loads(capsys.readouterr().out), f"run: ssdp schema {file} > {path}"
    Draft202012Validator.check_schema(published)


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study.name)
def test_every_example_fits(study, file):
    assert faults(file, (study / f"{file}.yaml").read_text(encoding="utf-8")) == []


@pytest.mark.parametrize(
    ("line", "fits"),
    [
        ("cases: {now: , big: {changes: {links: {a: {max_flow: 9 cfs}, b: null}}}}", True),
        ("cases: {silted: {changes: {nodes: {a: {storage: {max: 9 TAF}, inflow: 6}}}}}", True),
        ("policies: [ssdp, {method: ssdp, name: 2030, solver: {decision: storage}}]", True),
        ("cases: {big: {changes: {links: {a: {max_flw: 9 cfs}}}}}", False),
        ("policies: [{method: ssdp, solver: {decison: storage}}]", False),
        ("policies: [spd]", False),
        ("min_storage: 500", False),
    ],
)
def test_the_schema_tells_right_from_wrong(line, fits):
    start = "basin: b.yaml\nrecords: {inflows: {path: q.csv, unit: cfs, missing: -1}}\n"
    assert (faults("config", start + line) == []) == fits


@pytest.mark.parametrize("file", FILES)
def test_every_key_is_documented(file):
    schema = FILES[file].model_json_schema()
    pages = dict.fromkeys(("RecordSpec", "InflowSpec"), "records")
    for name, section in (schema["$defs"] | {file: schema}).items():
        page = (ROOT / f"docs/{pages.get(name, file)}.md").read_text(encoding="utf-8")
        lacking = [k for k in section["properties"] if not re.search(rf"[`.]{k}[`.:]", page)]
        assert not lacking, f"{name} in docs/{pages.get(name, file)}.md"
