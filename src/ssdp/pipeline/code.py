"""A hash of each stage's code. Parsing the library is slow, so results/ keeps the last answer."""

import hashlib
import json
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

import ssdp
from ssdp.errors import StudyError
from ssdp.files import replacing
from ssdp.pipeline.stages import STAGES
from ssdp.report.layout import RESULTS
from ssdp.source import code_hash

_KEPT = f"{RESULTS}/.code.json"


def stage_hashes(folder: Path) -> dict[str, str]:
    """Return the hash of each stage's code: that kept in the study, if the library is the same."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        kept = json.loads((folder / _KEPT).read_bytes())[_library()]
        return {stage: str(kept[stage]) for stage in STAGES}
    return {stage: code_hash(module) for stage, module in STAGES.items()}


def keep_stage_hashes(folder: Path) -> None:
    text = json.dumps({_library(): stage_hashes(folder)})
    with suppress(StudyError), replacing(folder / _KEPT) as partial:
        partial.write_text(text, encoding="ascii")


@cache
def _library() -> str:
    """Hash the library's text, and the version of Python that would parse it."""
    root, digest = Path(ssdp.__file__).parent, hashlib.sha256(sys.version.encode())
    for path in sorted([*root.rglob("*.py"), *root.rglob("templates/*")]):
        digest.update(b"\0".join([bytes(path.relative_to(root)), path.read_bytes(), b""]))
    return digest.hexdigest()
