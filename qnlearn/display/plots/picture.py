"""A still picture with its alt text.

It is shown as an HTML `img`, the one form that carries alt text and that GitHub and an untrusted
notebook both let through.
"""

from __future__ import annotations

import base64
import html
import io
import re
import struct
import zlib
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from qnlearn.display import PAGE_WIDTH, View
from qnlearn.display.formatting import escape

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PNG = "image/png"
SVG = "image/svg+xml"
_FILTER_UP = 2
_RGBA = 6


@dataclass(frozen=True, repr=False)
class Picture(View):
    """A PNG or SVG image, `width` CSS pixels wide. `alt` and `caption` are plain text."""

    data: bytes
    alt: str
    width: int
    caption: str = ""
    mime: str = PNG

    @classmethod
    def of(cls, figure: Figure, alt: str, caption: str = "") -> Picture:
        """The picture of a figure from `plot_style.new_figure`."""
        from qnlearn.display.plot_style import PIXEL_RATIO, styled

        with styled():
            figure.canvas.draw()
        return cls(small_png(figure), alt, round(figure.bbox.width / PIXEL_RATIO), caption)

    @classmethod
    def of_svg(cls, svg: str, alt: str) -> Picture:
        """The picture of a whole `<svg>` element, at its own width if that fits the page."""
        own = re.search(r'<svg[^>]*\swidth="(\d+)[.\d]*(px)?"', svg)
        return cls(svg.encode(), alt, min(int(own[1]), PAGE_WIDTH) if own else PAGE_WIDTH, mime=SVG)

    def text(self) -> str:
        return f"[{self.alt}]\n{self.caption}".rstrip()

    def html(self) -> str:
        caption = f'<p style="max-width:720px">{escape(self.caption)}</p>' if self.caption else ""
        return (
            f'<div><img src="data:{self.mime};base64,{self._base64()}" width="{self.width}" '
            f'alt="{html.escape(self.alt)}" style="max-width:100%;border-radius:6px"></div>'
            + caption
        )

    def mimebundle(self) -> dict[str, object]:
        image = self._base64() if self.mime == PNG else self.data.decode("utf-8")
        return {**super().mimebundle(), self.mime: image}

    def _base64(self) -> str:
        return base64.b64encode(self.data).decode("ascii")


def small_png(figure: Figure) -> bytes:
    """What is on the canvas, for saving in a notebook: a palette makes it a third of the size."""
    from PIL import Image

    pixels = Image.fromarray(_pixels(figure)).convert("RGB")
    stream = io.BytesIO()
    pixels.quantize(255, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE).save(stream, "png")
    return stream.getvalue()


def quick_png(figure: Figure) -> bytes:
    """What is on the canvas, for following a slider.

    Pillow tries every PNG filter on every row, which takes longer than drawing the plot. Here each
    row is stored as its difference from the row above.
    """
    pixels = _pixels(figure)
    height, width, _ = pixels.shape
    flat = pixels.reshape(height, -1)
    rows = np.full((height, 1 + 4 * width), _FILTER_UP, np.uint8)
    rows[0, 1:] = flat[0]
    np.subtract(flat[1:], flat[:-1], out=rows[1:, 1:])
    header = struct.pack(">IIBBBBB", width, height, 8, _RGBA, 0, 0, 0)
    chunks = [b"IHDR" + header, b"IDAT" + zlib.compress(rows.data, 1), b"IEND"]
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk))
        for chunk in chunks
    )


def _pixels(figure: Figure) -> np.ndarray:
    return np.asarray(figure.canvas.buffer_rgba())  # type: ignore[attr-defined]
