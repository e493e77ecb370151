"""Smooth-edged shapes and type on a picture, in units that do not depend on its size."""

import functools
import math
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import matplotlib
import numpy as np
from numpy.typing import ArrayLike
from PIL import Image, ImageDraw, ImageFont

_FINE = 4
"""Shapes and letters are drawn this many times too large, and then reduced."""
_LONGEST_TEXT = 600


class Style(NamedTuple):
    """How a text looks."""

    size: float
    colour: str
    bold: bool = False


class Pen:
    """Draws on `image`, of which a unit covers `scale` pixels. Colours are as in CSS."""

    def __init__(self, image: Image.Image, scale: float) -> None:
        self.image, self.scale = image, scale

    def paste(self, picture: Image.Image, x: float, y: float) -> None:
        """Put a picture's top left corner there."""
        self.image.paste(picture, (round(x * self.scale), round(y * self.scale)))

    def block(self, left: float, top: float, right: float, bottom: float, colour: str) -> None:
        """A rectangle of whole pixels."""
        x0, y0, x1, y1 = (round(edge * self.scale) for edge in (left, top, right, bottom))
        self.image.paste(colour, (x0, y0, max(x1, x0 + 1), max(y1, y0 + 1)))

    def polygon(self, points: ArrayLike, colour: str, opacity: float = 1.0) -> None:
        """A filled shape."""
        with self._stencil(points, 0.0, colour) as (draw, fine):
            draw.polygon(fine, round(255 * opacity))

    def line(self, points: ArrayLike, width: float, colour: str, opacity: float = 1.0) -> None:
        """A line with round ends. Through a single point it is a disc."""
        radius, level = width * self.scale * _FINE / 2, round(255 * opacity)
        with self._stencil(points, width, colour) as (draw, fine):
            draw.line(fine, level, round(2 * radius))
            for x, y in fine:
                draw.ellipse((x - radius, y - radius, x + radius - 1, y + radius - 1), level)

    def arrow(self, tail: ArrayLike, tip: ArrayLike, width: float, colour: str) -> None:
        """An arrow with a white rim, so that it stands out on anything."""
        start, end = (complex(*np.asarray(point)) for point in (tail, tip))
        length = abs(end - start) or 1.0
        neck = max(length - 3.4 * width, 0.0)
        side = np.array([0.5j * width, neck + 0.5j * width, neck + 1.6j * width])
        outline = start + np.array([*side, length, *side[::-1].conj(), side[0]]) * (end - start) / length
        points = np.column_stack([outline.real, outline.imag])
        self.line(points, 3.5, "white", 0.9)
        self.polygon(points, colour)

    def text(self, x: float, y: float, words: str, style: Style, *, flush_right: bool = False) -> float:
        """Write on the baseline `y`, and return the width used."""
        mask, ascent, width = _lettering(words, round(style.size * self.scale, 1), style.bold)
        left = x * self.scale - (width if flush_right else 0.0)
        self.image.paste(style.colour, (round(left) - 1, round(y * self.scale) - ascent), mask)
        return width / self.scale

    def width(self, words: str, style: Style) -> float:
        """The width that a text would use."""
        return _font(round(style.size * self.scale, 1), style.bold).getlength(words) / _FINE / self.scale

    def wrapped(self, words: str, style: Style, width: float, lines: int = 1) -> list[str]:
        """Any text, as no more than so many printable lines of this width. What is left over becomes "…"."""
        rest = " ".join("".join(c if c.isprintable() else " " for c in words[:_LONGEST_TEXT]).split())
        wrapped: list[str] = []
        while (needed := self.width(rest, style)) > width and len(wrapped) < lines:
            cut = math.ceil(len(rest) * width / needed)
            while cut > 1 and self.width(rest[:cut] + "…", style) > width:
                cut -= 1
            if len(wrapped) == lines - 1:
                return [*wrapped, rest[:cut] + "…"]
            cut = rest.rfind(" ", 0, cut) + 1 or cut
            wrapped, rest = [*wrapped, rest[:cut]], rest[cut:]
        return [*wrapped, rest]

    @contextmanager
    def _stencil(
        self, points: ArrayLike, margin: float, colour: str
    ) -> Iterator[tuple[ImageDraw.ImageDraw, list[tuple[float, float]]]]:
        """A large mask round the points, and their places on it. Afterwards, paint through it."""
        size = np.array(self.image.size)
        pixels = (np.asarray(points, float).reshape(-1, 2) * self.scale).clip(-size, 2 * size)
        low = (pixels.min(axis=0) - margin * self.scale - 1).clip(0, size).astype(int)
        high = (pixels.max(axis=0) + margin * self.scale + 2).clip(low + 1, size + 1).astype(int)
        mask = Image.new("L", tuple(((high - low) * _FINE).tolist()))
        yield ImageDraw.Draw(mask), [(x, y) for x, y in ((pixels - low) * _FINE).tolist()]
        self.image.paste(colour, tuple(low.tolist()), mask.reduce(_FINE))


@functools.lru_cache(maxsize=64)
def _font(size: float, bold: bool) -> ImageFont.FreeTypeFont:
    """The typeface that comes with Matplotlib, so that a video looks the same on every machine."""
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return ImageFont.truetype(Path(matplotlib.get_data_path(), "fonts", "ttf", name), size * _FINE)


@functools.lru_cache(maxsize=256)
def _lettering(words: str, size: float, bold: bool) -> tuple[Image.Image, int, float]:
    """A text's mask, the height of its baseline from the top, and its width."""
    font, ascent = _font(size, bold), math.ceil(size)
    width = font.getlength(words) / _FINE
    mask = Image.new("L", (_FINE * (math.ceil(width) + 3), _FINE * math.ceil(1.3 * ascent)))
    ImageDraw.Draw(mask).text((_FINE, _FINE * ascent), words, 255, font, anchor="ls")
    return mask.reduce(_FINE), ascent, width
