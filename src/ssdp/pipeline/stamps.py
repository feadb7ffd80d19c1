"""Stamps: which settings, records and code made a job's files.

A job removes its stamp first and writes it last, so files without one count for nothing. Stamps lie
beside the files, so they hold wherever results/ is copied or restored.
"""

from pathlib import Path

from ssdp.files import replacing


def read_stamp(path: Path) -> str | None:
    try:
        return path.read_text(encoding="ascii")
    except (OSError, UnicodeDecodeError):
        return None


def write_stamp(path: Path, key: str) -> None:
    with replacing(path) as partial:
        partial.write_text(key, encoding="ascii")
