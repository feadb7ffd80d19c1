"""`ssdp init`: write a study to start from."""

import shutil
from pathlib import Path

from ssdp.bundled import EXAMPLES
from ssdp.errors import StudyError, suggestion


def init(folder: Path, example: str) -> None:
    """Copy an example into `folder`. Nothing that is there is overwritten."""
    names = sorted(path.name for path in EXAMPLES.iterdir())
    if example not in names:
        raise StudyError(
            f"--example: there is no example `{example}`. {suggestion(example, names)}"
        )
    source = EXAMPLES / example
    files = [path.relative_to(source) for path in sorted(source.rglob("*")) if path.is_file()]
    if taken := [file for file in files if (folder / file).exists()]:
        raise StudyError(f"{folder / taken[0]}: this file is already there. Name another folder.")
    try:
        (folder / "data" / "raw").mkdir(parents=True, exist_ok=True)
        for file in files:
            shutil.copyfile(source / file, folder / file)
    except OSError as error:
        raise StudyError(
            f"{folder}: cannot write here: {error.strerror}. Name another folder."
        ) from None
    print(f"Wrote the example `{example}` to {folder}. Run it with: ssdp run {folder}")
