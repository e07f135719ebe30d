"""Prints, as JSON, what Pillow sees within the axes of a picture.

Matplotlib's viridis is the key to the shades. Places are shares of the axes' box, from its bottom
left corner.
"""

import json
import sys

import numpy as np
from matplotlib import colormaps
from PIL import Image, ImageSequence


def within_axes(image):
    """The pixels in the first black box, by rows from the bottom."""
    pixels = np.asarray(image.convert("RGB")).astype(int)
    black = (pixels == 0).all(axis=2)
    runs = np.lib.stride_tricks.sliding_window_view(black, 100, axis=1).all(axis=2)
    top, left = np.argwhere(runs)[0]
    left += np.argmax(black[top + 2, left:])
    right = left + np.argmin(black[top, left:]) - 1
    bottom = top + 1 + np.argmax(runs[top + 1 :, left])
    return pixels[top + 1 : bottom, left + 1 : right][::-1]


def places(mask, stride=1):
    rows, columns = np.nonzero(mask)
    return ((np.c_[columns, rows] + 0.5) / mask.shape[::-1])[::stride]


def describe(image):
    pixels = within_axes(image)
    key = 255 * colormaps["viridis"](np.arange(256))[:, :3]
    colors, which = np.unique(pixels.reshape(-1, 3) @ [65536, 256, 1], return_inverse=True)
    colors = np.c_[colors >> 16, colors >> 8 & 255, colors & 255]
    distances = np.abs(colors[:, None] - key).max(axis=2)
    shares = np.where(distances.min(axis=1) < 4, distances.argmin(axis=1) / 255, np.nan)
    shares = shares[which].reshape(pixels.shape[:2])
    is_shaded = ~np.isnan(shares)
    return {
        "size": pixels.shape[1::-1],
        "shaded": np.c_[places(is_shaded, 97), shares[is_shaded][::97]].tolist(),
        "white": (pixels == 255).all(axis=2).mean(),
        "orange": places((pixels == [255, 110, 50]).all(axis=2)).tolist(),
        "black": places((pixels < 30).all(axis=2)).tolist(),
        "blue": places((pixels == [0, 114, 178]).all(axis=2)).tolist(),
    }


if __name__ == "__main__":
    frames = ImageSequence.Iterator(Image.open(sys.argv[1]))
    json.dump([describe(frame) for frame in frames], sys.stdout)
