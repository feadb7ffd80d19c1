"""Run pytest with the modules under ./src in place of the package's own.

A copy of the whole package would do, but numba would compile all its kernels again.
"""

import sys
from importlib.util import spec_from_file_location
from pathlib import Path

import pytest


class Overlay:
    def __init__(self, folder):
        self.folder = folder

    def find_spec(self, name, path=None, target=None):
        file = self.folder / f"{name.replace('.', '/')}.py"
        return spec_from_file_location(name, file) if file.is_file() else None


if __name__ == "__main__":
    sys.meta_path.insert(0, Overlay(Path("src").resolve()))
    sys.exit(pytest.main(sys.argv[1:]))
