"""`ssdp run`: hand a study to Snakemake."""

import importlib.util
import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path

from ssdp.bundled import PROFILES, SNAKEFILE
from ssdp.commands.chatter import without_chatter
from ssdp.errors import StudyError
from ssdp.files import cannot_write, try_writing
from ssdp.report.layout import REPORT, RESULTS
from ssdp.study import load_study

_SETS_CORES = re.compile(r"--cores|--jobs|-[cj](\d+|all)?$|--profile")
_SETS_CONFIG = re.compile(r"--config|-C|--profile|--workflow-profile")
_ONLY_LOOKS = re.compile(
    r"-[a-z]*n[a-z]*$|--dry|--dag|--(rule|file)graph|--list|--(detailed-)?summary|--unlock"
)
_SETS_DETAIL = re.compile(r"--verbose|--quiet|-q|--printshellcmds|-p$")
_ROOM = 1_000_000  # bytes without which Snakemake's own bookkeeping may fail


def run(folder: Path, arguments: Sequence[str]) -> int:
    """Run a study, and return Snakemake's exit status."""
    if not (folder / "config.yaml").is_file():
        raise StudyError(
            f"{folder / 'config.yaml'}: there is no such file. Name a study's folder, or make one "
            "with `ssdp init DIR`."
        )
    if not any(map(_SETS_CONFIG.match, arguments)):
        load_study(folder)  # the Snakefile does too, but only after Snakemake's slow start
    folder = folder.resolve()
    os.environ["PWD"] = os.getcwd()  # for the Snakefile; only shells keep it up to date
    _check_room(folder)
    command = _with_shipped_profile(arguments)
    if not any(map(_SETS_CORES.match, arguments)):
        command += ["--cores", "all"]
    runs = not any(map(_ONLY_LOOKS.match, arguments))
    if brief := runs and not any(map(_SETS_DETAIL.match, arguments)):
        command += ["--quiet", "rules", "host"]  # which leaves the count of steps done
    with _writable_caches(), without_chatter() if brief else nullcontext():
        status = _snakemake([*command, "--snakefile", str(SNAKEFILE), "--directory", str(folder)])
    if status:
        _check_room(folder)  # with a full disk, a job could not even leave its message
    elif runs:
        _show_findings(folder)
    return status


def _show_findings(folder: Path) -> None:
    """A run removes an outdated report as it starts, so one that is there is this study's."""
    findings, report = folder / REPORT["findings"], folder / REPORT["report"]
    if findings.exists() and report.exists():
        print(f"\n{findings.read_text(encoding='utf-8').strip()}\n\nReport: {report}")


def _snakemake(arguments: list[str]) -> int:
    """Run it in this process, so that killing the command leaves no Snakemake holding the lock."""
    from snakemake.cli import main

    try:
        main(arguments)
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else 1
    return 0


def _check_room(folder: Path) -> None:
    for place in (folder / ".snakemake", folder / RESULTS):
        try:
            try_writing(place, _ROOM)
        except OSError as error:
            raise cannot_write(place, error) from None


def _with_shipped_profile(arguments: Sequence[str]) -> list[str]:
    """Make `--profile slurm` mean ours. A user's own folder of that name is `./slurm`."""
    words = [
        part
        for word in arguments
        for part in (word.split("=", 1) if word == "--profile=slurm" else [word])
    ]
    for index in range(1, len(words)):
        if words[index - 1 : index + 1] == ["--profile", "slurm"]:
            if not importlib.util.find_spec("snakemake_executor_plugin_slurm"):
                raise StudyError(
                    "--profile slurm: Snakemake's SLURM executor is not installed. Install "
                    "sampling-sdp with its extra, as `sampling-sdp[slurm]`."
                )
            if not shutil.which("sbatch"):
                raise StudyError(
                    "--profile slurm: there is no `sbatch` here. Run it on a login node."
                )
            words[index] = str(PROFILES / "slurm")
    return words


@contextmanager
def _writable_caches() -> Iterator[None]:
    """Give Snakemake and matplotlib somewhere to write when the home folder is read-only."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    try:
        try_writing(cache)
    except OSError:
        with tempfile.TemporaryDirectory(prefix="ssdp-") as spare:
            os.environ["XDG_CACHE_HOME"] = os.environ["MPLCONFIGDIR"] = spare
            yield
    else:
        yield
