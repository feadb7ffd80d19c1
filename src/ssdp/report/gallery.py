"""The report's figures as small PNG files, under results/figures/."""

import base64
import io
from dataclasses import dataclass
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image
from scipy.spatial import KDTree

from ssdp.files import replacing
from ssdp.report.plots import Plate, plates
from ssdp.report.results import Results

MOST_CASES = 8
MOST_FIGURES = 90  # which keeps the page to a few megabytes
_DPI = 120


@dataclass(frozen=True)
class Picture:
    """A plate, drawn."""

    plate: Plate
    png: bytes
    size: tuple[int, int]

    @property
    def uri(self) -> str:
        return "data:image/png;base64," + base64.b64encode(self.png).decode()

    @property
    def file(self) -> Path:
        case = ("cases", self.plate.case) if self.plate.case else ()
        return Path(*case, self.plate.policy or "", f"{self.plate.name}.png")


def chosen_plates(results: Results) -> tuple[list[str], list[Plate]]:
    """Return the first cases, as many as fit and at least one, and their plates."""
    cases = list(results.study.cases)[:MOST_CASES]
    while len(found := plates(results, cases)) > MOST_FIGURES and len(cases) > 1:
        cases.pop()
    return cases, found


def _with_palette(image: Image.Image) -> Image.Image:
    """Keep the 256 commonest colours exactly, which Pillow's own methods would tint."""
    packed = np.asarray(image).view(np.uint32)[..., 0]
    colours, counts = np.unique(packed, return_counts=True)
    rgb = colours.view(np.uint8).reshape(-1, 4)[:, :3]
    palette = rgb[np.argsort(-counts, kind="stable")[:256]]
    nearest = KDTree(palette).query(rgb)[1].astype(np.uint8)
    small = Image.fromarray(nearest[np.searchsorted(colours, packed)])
    small.putpalette(palette.tobytes())
    return small


def draw(plate: Plate) -> Picture:
    with matplotlib.style.context("default"):  # whatever the user's matplotlibrc says
        figure = plate.draw()
        figure.set_dpi(_DPI)
        pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    buffer = io.BytesIO()
    _with_palette(Image.frombytes("RGBA", size, pixels)).save(buffer, "PNG", dpi=(_DPI, _DPI))
    return Picture(plate, buffer.getvalue(), size)


def save_pictures(pictures: list[Picture], folder: Path) -> None:
    """Write the pictures, and remove those of an earlier report."""
    # Removing comes first, as a file system may take `Wet` and `wet` for one folder.
    for path in sorted(folder.rglob("*"), reverse=True):
        if path.is_dir():
            if not path.is_symlink() and not any(path.iterdir()):
                path.rmdir()
        elif path.suffix == ".png":
            path.unlink()
    for picture in pictures:
        with replacing(folder / picture.file) as partial:
            partial.write_bytes(picture.png)
