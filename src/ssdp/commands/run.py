"""`ssdp run`: hand a study to Snakemake."""

import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

from ssdp.bundled import SNAKEFILE
from ssdp.errors import StudyError
from ssdp.study import load_study

_SETS_CORES = re.compile(r"--cores|--jobs|-[cj](\d+|all)?$|--profile")
_SETS_CONFIG = re.compile(r"--config|-C|--profile|--workflow-profile")


def run(folder: Path, arguments: Sequence[str]) -> int:
    """Run a study, and return Snakemake's exit status."""
    if not (folder / "config.yaml").is_file():
        raise StudyError(
            f"{folder / 'config.yaml'}: there is no such file. Name a study's folder, or make one "
            "with `ssdp init DIR`."
        )
    if not any(map(_SETS_CONFIG.match, arguments)):
        load_study(folder)  # the Snakefile does too, but only after Snakemake's slow start
    command = [sys.executable, "-m", "snakemake", *arguments]
    if not any(map(_SETS_CORES.match, arguments)):
        command += ["--cores", "all"]
    command += ["--snakefile", str(SNAKEFILE), "--directory", str(folder.resolve())]
    return subprocess.call([*command, "--rerun-incomplete"])
