"""Figures as PNG files of 256 colours, which are a third of the size and quicker to write."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from PIL.PngImagePlugin import PngInfo

_COLOURS = 256


def indexed_png(rgba: NDArray[np.uint8], dpi: float) -> bytes:
    """Return the file of an opaque picture, given by row, column and channel.

    Pillow's own quick choice of colours would shift those of whole cells, and turn white to grey.
    """
    pixels = np.ascontiguousarray(rgba).view(np.uint32).ravel()
    # Runs of one colour are far fewer than pixels, and so quicker to sort.
    starts = np.flatnonzero(np.append(True, pixels[1:] != pixels[:-1]))
    lengths = np.diff(starts, append=pixels.size)
    colours, of_run = np.unique(pixels[starts], return_inverse=True)
    rgb = colours.view(np.uint8).reshape(-1, 4)[:, :3]
    chosen, nearest = _palette(rgb, np.bincount(of_run, lengths))
    image = Image.fromarray(np.repeat(nearest[of_run], lengths).reshape(rgba.shape[:2]))
    image.putpalette(rgb[chosen].tobytes())
    stream, about = io.BytesIO(), PngInfo()
    about.add_text("Software", "oceanwind")
    image.save(stream, "png", dpi=(dpi, dpi), pnginfo=about)
    return stream.getvalue()


def _palette(
    rgb: NDArray[np.uint8], counts: NDArray[np.number]
) -> tuple[list[int], NDArray[np.uint8]]:
    """Return the rows of the colours to keep, and for each colour the nearest of them.

    Each turn keeps the colour that is worst served so far, by its error and by how common it is.
    """
    channels, weight = np.ascontiguousarray(rgb.T, np.float32), counts**0.75
    error = np.full(len(rgb), 1e6, np.float32)
    chosen, nearest = [], np.zeros(len(rgb), np.uint8)
    for index in range(min(_COLOURS, len(rgb))):
        chosen.append(int((error * weight).argmax()))
        distance = ((channels - channels[:, chosen[-1], None]) ** 2).sum(axis=0)
        nearest[distance < error] = index
        error = np.minimum(error, distance)
    return chosen, nearest
