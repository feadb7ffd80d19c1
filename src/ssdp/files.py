"""Files that are written whole or not at all."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ssdp.errors import StudyError

PARTIAL = ".partial"


def cannot_write(path: Path | str, error: OSError) -> StudyError:
    return StudyError(
        f"{path}: cannot write it: {error.strerror or error}. "
        "Free some space or check the folder's permissions, then run again."
    )


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a temporary name, which becomes `path` only if the block succeeds."""
    # A job that outlived a killed run may be writing the same file.
    partial = path.with_name(f".{uuid.uuid4().hex}{PARTIAL}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def try_writing(folder: Path, size: int = 1) -> None:
    """Raise OSError unless `folder` exists or can be made, and can take `size` more bytes."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        while size > 0:
            size -= file.write(bytes(size))
