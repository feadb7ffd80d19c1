"""One job as planned, and how it is carried out.

A job removes its stamp first and writes it last, so files without one count for nothing. Stamps lie
beside the files, so they hold wherever results/ is copied or restored.
"""

import json
from dataclasses import dataclass
from pathlib import Path

from ssdp.errors import StudyError
from ssdp.files import replacing
from ssdp.pipeline.stages import stage_function


@dataclass(frozen=True)
class Task:
    """Paths are relative to the study."""

    stage: str
    settings: str
    inputs: dict[str, str]
    outputs: dict[str, str]
    upstream: dict[str, str]
    """The keys of the jobs that it reads from, by their stamps."""
    stamp: str
    """The file that holds the key of the job that made the outputs."""
    key: str

    def is_done(self, folder: Path) -> bool:
        made = all((folder / file).exists() for file in self.outputs.values())
        return made and _read_stamp(folder / self.stamp) == self.key

    def perform(self, threads: int = 1) -> None:
        """Make the outputs, for the study in the working directory."""
        from ssdp.pipeline.job import Job  # slow, and planning does without it

        if any(_read_stamp(Path(stamp)) != key for stamp, key in self.upstream.items()):
            raise StudyError("the study changed while it was running. Run it again.")
        Path(self.stamp).unlink(missing_ok=True)
        job = Job(self.inputs, self.outputs, json.loads(self.settings), threads)
        stage_function(self.stage)(job)
        with replacing(Path(self.stamp)) as partial:
            partial.write_text(self.key, encoding="ascii")


def _read_stamp(path: Path) -> str | None:
    try:
        return path.read_text(encoding="ascii")
    except (OSError, UnicodeDecodeError):
        return None
