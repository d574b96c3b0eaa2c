"""What every figure shares: its style, its legend, and where it is saved."""

import io
import itertools
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from config.errors import BadInput
from daq.phrases import Catalogue, say, translated

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
"""Okabe and Ito's, which stay apart for colour-blind readers."""

_STYLE = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "grid.color": "#e2e2e2",
    "legend.frameon": False,
    "text.parse_math": False,  # A dollar sign in a user's label stays one.
    "svg.hashsalt": "runout",
}
_NOT_FOR_A_PAGE = re.compile(r"(?s)^.*?(?=<svg)|<metadata>.*?</metadata>|<style.*?</style>")
"""An SVG file's style sheet would reach the whole page, and its metadata name other hosts."""
_SALTS = itertools.count()
"""They keep apart the ids of the figures in one page."""


def check_target(path: Path | None) -> None:
    """Before any long work."""
    if path and path.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise BadInput(f"--plot {path}: end the name in .svg, .png or .pdf")
    if path and not path.parent.is_dir():
        raise BadInput(f"--plot {path}: there is no folder {path.parent}")


@dataclass
class Inline:
    """A target in place of a file: the figure becomes an element for a page, whose own fonts then draw its text."""

    catalogue: Catalogue = field(default_factory=dict)
    svg: str = ""


Target = Path | Inline


def speaker(target: Target) -> Callable[..., str]:
    """As `say`, in the target's language."""
    catalogue = target.catalogue if isinstance(target, Inline) else {}
    return lambda template, **parts: str(translated(say(template, **parts), catalogue))


@contextmanager
def sheet(target: Target, height: float = 5.6, *, tidy: bool = True) -> Iterator["Figure"]:
    """An empty figure, which is saved at the end. Laying it out tidily takes most of the time."""
    import warnings

    from matplotlib import style
    from matplotlib.figure import Figure

    if isinstance(target, Path):
        check_target(target)
        settings = _STYLE
        image_format = target.suffix[1:].lower()
    else:
        settings = _STYLE | {"svg.fonttype": "none", "font.size": 9, "svg.hashsalt": str(next(_SALTS))}
        image_format = "svg"
        height *= 0.8
    image = io.BytesIO()
    with style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure = Figure(figsize=(8, height), layout="constrained" if tidy else None)
        yield figure
        figure.savefig(image, format=image_format, dpi=150)
    if isinstance(target, Path):
        target.write_bytes(image.getvalue())
    else:
        target.svg = _NOT_FOR_A_PAGE.sub("", image.getvalue().decode())


@contextmanager
def canvas(target: Target, title: str, x_label: str, y_label: str, height: float = 5.6) -> Iterator["Axes"]:
    """Axes to draw on. What has a label goes into a legend under them."""
    with sheet(target, height) as figure:
        axes = figure.add_subplot(title=title, xlabel=x_label, ylabel=y_label)
        axes.set_prop_cycle(color=COLOURS)
        yield axes
        _label_log_axes(axes)
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside lower center", ncols=3 if isinstance(target, Inline) else 2, columnspacing=4)


def _label_log_axes(axes: "Axes") -> None:
    """In plain text, and at 2 and 5 too where the axis is short."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() != "log":
            continue
        low, high = sorted(axis.get_view_interval())
        subs = (1, 2, 5) if high / low < 300 else (1,)
        axis.set_major_locator(MaxNLocator(6) if high / low < 5 else LogLocator(subs=subs, numticks=10))
        axis.set_major_formatter(FuncFormatter(tick))
        axis.set_minor_formatter(NullFormatter())


def tick(value: float, _: int) -> str:
    if not value or 1e-3 <= abs(value) < 1e7:
        return f"{value:,.7g}"
    digits, _e, power = f"{value:.3e}".partition("e")
    return f"{digits.rstrip('0').rstrip('.')}e{int(power)}"
