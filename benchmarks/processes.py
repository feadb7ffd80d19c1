"""Running a command of the package that is being measured."""

import os
import subprocess
import sys
from pathlib import Path

import ssdp


def python(*arguments, **variables):
    """Run Python, and return what it printed."""
    # Snakemake changes the folder, which would lose a relative PYTHONPATH.
    environment = os.environ | {"PYTHONPATH": str(Path(ssdp.__file__).resolve().parents[1])}
    environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, env=environment | variables, capture_output=True, text=True)
    if done.returncode:
        raise ChildProcessError(f"{' '.join(command)} failed:\n{done.stderr[-3000:]}")
    return done.stdout
