"""report.html."""

import base64
import io
import json
from pathlib import Path

import jinja2
from matplotlib.figure import Figure

from ssdp.files import replacing
from ssdp.hydrology.statistics import predictor_significance, table_3
from ssdp.netcdf import read_result
from ssdp.report import figures
from ssdp.report.tables import read_csv
from ssdp.study import Study


def _image(figure: Figure, synthetic: bool) -> str:
    if synthetic:
        figure.text(0.995, 0.005, "synthetic data", ha="right", va="bottom", color="0.4")
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=100)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()


def write_report(study: Study, path: Path) -> None:
    """Write the page from the results in the folder of `path`."""
    results, unit = path.parent, study.basin.volume_unit
    summary = read_csv(results / "summary.csv")
    synthetic = bool(summary["synthetic"].any())
    rows = summary.query("step == 'monthly' and sample == 'fitted'").copy()
    cases = [study.cases[name] for name in rows["case"]]
    lowest = study.basin.storage_range(study.basin.main_reservoir)[0]
    rows["min_storage"] = [
        c.min_storage.to(unit).mean() if c.min_storage else lowest for c in cases
    ]
    rows["family"] = [case.model_dump_json(exclude={"min_storage"}) for case in cases]
    varied = rows[rows.groupby("family")["min_storage"].transform("nunique") > 1]

    drawn = {}
    if len(varied):
        drawn["Benefit against minimum storage"] = figures.benefit_against_min_storage(varied, unit)
    for case in study.cases:
        folders = {name: results / "cases" / case / name for name in study.policies}
        if "ssdp" in folders:
            drawn[f"Policy, {case}"] = figures.targets(read_result(folders["ssdp"] / "policy.nc"))
        runs = {
            name: read_result(folder / "monthly.nc")
            for name, folder in folders.items()
            if "monthly" in study.policies[name].steps
        }
        drawn[f"Storage through the year, {case}"] = figures.storage_through_year(runs)

    ingested = [read_result(results / name) for name in ("record.nc", "days.nc", "scenarios.nc")]
    templates = jinja2.Environment(loader=jinja2.PackageLoader("ssdp.report"), autoescape=True)
    page = templates.get_template("report.html").render(
        name=study.basin.name,
        synthetic=synthetic,
        warnings=[
            text for dataset in ingested[1:] for text in json.loads(dataset.attrs["warnings"])
        ],
        benefit=rows.pivot_table("net_benefit", "case", "policy", sort=False),
        summary=summary,
        tables={
            "Differences in net benefit": read_csv(results / "differences.csv"),
            "Correlations (the paper's Table 3)": table_3(
                ingested[0], study.config.hydrologic_state
            ),
            "Predictors of the next forecast": predictor_significance(ingested[0]),
        },
        images={title: _image(figure, synthetic) for title, figure in drawn.items()},
    )
    with replacing(path) as partial:
        partial.write_text(page, encoding="utf-8")
