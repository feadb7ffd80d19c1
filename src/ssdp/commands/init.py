"""`ssdp init`: write a study to start from."""

import os
import shlex
from pathlib import Path

import numpy as np

from ssdp.bundled import EXAMPLES
from ssdp.errors import StudyError, suggestion
from ssdp.study.schema import FILES, schema_text

STARTER = "starter"


def init(folder: Path, example: str = STARTER) -> None:
    """Write an example into `folder`. Nothing that is there is overwritten."""
    names = sorted(path.name for path in EXAMPLES.iterdir() if path.is_dir())
    if example not in names:
        raise StudyError(
            f"--example: there is no example `{example}`. {suggestion(example, names)}"
        )
    files = _files(example)
    if taken := [file for file in files if os.path.lexists(folder / file)]:
        raise StudyError(f"{folder / taken[0]}: this file is already there. Name another folder.")
    try:
        for inner in ("data/raw", "schemas"):
            (folder / inner).mkdir(parents=True, exist_ok=True)
        for file, text in files.items():
            (folder / file).write_text(text, encoding="utf-8")
    except OSError as error:
        raise StudyError(
            f"{folder}: cannot write here: {error.strerror}. Name another folder."
        ) from None
    label = ", with a synthetic record," if example == STARTER else ""
    quoted = shlex.quote(str(folder))
    print(f"Wrote the example `{example}`{label} to {folder}. Next:")
    print(f"  ssdp check {quoted}\n  ssdp run {quoted}")


def _files(example: str) -> dict[str, str]:
    files = {}
    for name in FILES:
        schema = f"schemas/{name}.schema.json"
        text = (EXAMPLES / example / f"{name}.yaml").read_text(encoding="utf-8")
        files[f"{name}.yaml"] = f"# yaml-language-server: $schema={schema}\n{text}"
        files[schema] = schema_text(name)
    if example == STARTER:
        files["data/raw/synthetic_inflows.csv"] = _synthetic_record()
    return files


def _synthetic_record() -> str:
    """Return 30 years of lognormal monthly flows with a spring peak, and persistence."""
    lines = ["# SYNTHETIC monthly mean flows in m3/s, of no real river.", "date,inflow"]
    anomaly = 0.0
    for step, shock in enumerate(np.random.default_rng(1).standard_normal(12 * 30)):
        year, month = divmod(step, 12)
        anomaly = 0.8 * anomaly + 0.25 * shock
        flow = 16 * np.exp(0.8 * np.cos((month - 3) * np.pi / 6) + anomaly)
        lines.append(f"{1991 + year}-{month + 1:02},{flow:.2f}")
    return "\n".join(lines) + "\n"
