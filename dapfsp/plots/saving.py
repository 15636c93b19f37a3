"""Saving a chart. In SVG and HTML each bar or point tells its numbers when pointed at."""

import html
import io
import re
import warnings
from collections.abc import Callable
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure

from dapfsp.system import output

_STYLE = {
    "font.size": 9,
    "text.parse_math": False,  # names with $ in them are plain text
    "svg.fonttype": "none",
    "svg.hashsalt": "dapfsp",
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{ font: 14px sans-serif; margin: 1em; background: white; color: #222; }}
svg {{ display: block; margin-top: 1em; }}
#fit:checked ~ svg {{ max-width: 100%; height: auto; }}
</style>
<input type="checkbox" id="fit" checked> <label for="fit">Fit to the window.</label>
Point at a bar or a point for its numbers.
{svg}
</html>
"""


def save(draw: Callable[[], tuple[Figure, list[str]]], title: str, path: Path, suffix: str) -> None:
    """Write a figure in the format of ``suffix``. ``draw`` gives it, with its tooltips."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        # The font lacks some scripts; SVG and HTML leave those to the browser's fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure, tips = draw()
        if suffix in (".png", ".pdf"):
            for collection in (one for axes in figure.axes for one in axes.collections):
                collection.set_urls([None])
            figure.savefig(picture := io.BytesIO(), format=suffix[1:], dpi=150)
            output.write_bytes(path, picture.getvalue())
        else:
            svg = _svg(figure, tips)
            page = _PAGE.format(title=html.escape(title), svg=svg)
            output.write_text(path, svg if suffix == ".svg" else page)


def _svg(figure: Figure, tips: list[str]) -> str:
    text = io.StringIO()
    figure.savefig(
        text, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type"))
    )
    svg = text.getvalue()
    # Matplotlib can wrap a bar in a link but not give it a title, so the links become titles.
    svg = re.sub(
        r'<a xlink:href="tip:(\d+)"[^>]*>',
        lambda link: f"<g><title>{html.escape(tips[int(link[1])])}</title>",
        svg[svg.index("<svg") :],
    )
    return svg.replace("</a>", "</g>").replace("<text ", '<text pointer-events="none" ')
