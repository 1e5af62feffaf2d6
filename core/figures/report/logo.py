"""A firm's logo, read from its file."""

from __future__ import annotations

from collections.abc import Iterable
from pathlib import Path, PureWindowsPath

import numpy as np
from matplotlib.image import imread
from numpy.typing import NDArray

from ...base.feedback import Feedback
from .options import JobDetails

_WIDEST_MM, _TALLEST_MM = 65.0, 25.0
_MOST_PIXELS_ACROSS = 1200


def find_logo(given: str, near: Iterable[Path], feedback: Feedback) -> Path | None:
    """The file; or, as a job may have moved, its namesake in or beside the folders `near`."""
    if not given:
        return None
    name = PureWindowsPath(given).name
    places = [Path(given), *(each / name for folder in near for each in (folder, folder.parent))]
    if found := next(filter(Path.is_file, places), None):
        return found
    feedback.warning(
        f"The logo {given} is not there, so it is left out. Choose it again as "
        f"{JobDetails.named('logo')}, or put it in the results folder."
    )
    return None


def read_logo(given: str, near: Iterable[Path], feedback: Feedback) -> NDArray[np.uint8] | None:
    """Its pixels as red, green, blue and alpha. One that cannot be used costs only a warning."""
    if (path := find_logo(given, near, feedback)) is None:
        return None
    try:
        # With any format but PNG named, the content decides, and not a suffix that may be wrong.
        with path.open("rb") as file:
            pixels = imread(file, format="picture")
    # Pillow has an exception of its own for each way in which a picture can be broken.
    except Exception:
        feedback.warning(
            f"The logo {path} is not a picture that can be read, so it is left out. Save it as a "
            "PNG or JPEG file."
        )
        return None
    return _reduced(_with_alpha(pixels))


def logo_size_mm(pixels: NDArray[np.uint8]) -> tuple[float, float]:
    """Its width and height on the cover."""
    height, width = pixels.shape[:2]
    mm_per_pixel = min(_WIDEST_MM / width, _TALLEST_MM / height)
    return width * mm_per_pixel, height * mm_per_pixel


def _with_alpha(pixels: np.ndarray) -> NDArray[np.uint8]:
    full = 1 if pixels.dtype.kind == "f" else np.iinfo(pixels.dtype).max
    pixels = np.atleast_3d(np.round(pixels * np.float32(255 / full)))
    whole = np.full((*pixels.shape[:2], 4), 255, dtype=np.uint8)
    whole[..., : max(pixels.shape[2], 3)] = pixels
    return whole


def _reduced(pixels: NDArray[np.uint8]) -> NDArray[np.uint8]:
    """Blocks of pixels are averaged, so that a huge picture does not swell the report."""
    step = min(-(-max(pixels.shape[:2]) // _MOST_PIXELS_ACROSS), *pixels.shape[:2])
    rows, columns = (side // step for side in pixels.shape[:2])
    blocks = pixels[: rows * step, : columns * step].reshape(rows, step, columns, step, 4)
    return blocks.mean(axis=(1, 3), dtype=np.float32).round().astype(np.uint8)
