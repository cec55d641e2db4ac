"""The look that all charts and maps share."""

import functools
from collections.abc import Callable
from typing import Any, ParamSpec

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..core.customary import shown_as_recorded

P = ParamSpec("P")
INK, BLUE, PALE_BLUE, RED, GREY = "#222222", "#0b61b0", "#a9d3e5", "#dc4f3a", "#8c8c8c"
SERIES = [BLUE, RED, "#20a386", "#8f2468", "#f2a63b", "#26094a"]
DASHES = ["-", "--", "-.", ":"]
MARKERS = "osD^vP"
MOST_SERIES = 6
_JAPANESE_FONTS = [
    "Noto Sans CJK JP",
    "Noto Sans JP",
    "Yu Gothic",
    "Meiryo",
    "MS Gothic",
    "Hiragino Sans",
    "IPAexGothic",
    "IPAGothic",
]


@functools.cache
def _settings() -> dict[Any, Any]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return {
        "font.family": [
            "DejaVu Sans",
            *[name for name in _JAPANESE_FONTS if name in installed],
            "sans-serif",
        ],
        "font.size": 9,
        "text.parse_math": False,  # A $ in a plan's name is a dollar sign.
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.titlelocation": "left",
        "axes.titlesize": 10,
        "grid.color": "#e6e6e6",
        "legend.frameon": False,
        "figure.dpi": 170,
        "figure.constrained_layout.use": True,
    }


def styled(draw: Callable[P, Figure]) -> Callable[P, Figure]:
    @functools.wraps(draw)
    def with_settings(*args: P.args, **kwargs: P.kwargs) -> Figure:
        with matplotlib.rc_context(_settings()), shown_as_recorded(*args, *kwargs.values()):
            return draw(*args, **kwargs)

    return with_settings


def panels(count: int = 1, height: float = 3.5) -> tuple[Figure, list[Any]]:
    figure = Figure((7.2, height))
    return figure, list(figure.subplots(1, count, squeeze=False)[0])


def line_style(number: int) -> dict[str, object]:
    return {"color": SERIES[number % len(SERIES)], "linestyle": DASHES[number % len(DASHES)]}


def label_axes(axes: Any, title: str, x: str, y: str, percent: str = "y") -> None:
    """``percent`` names the axes that hold shares."""
    axes.set(title=title, xlabel=x, ylabel=y)
    for name in percent:
        getattr(axes, f"{name}axis").set_major_formatter(PercentFormatter(1))


def legend_below(figure: Figure, handles: list[Any], names: list[str], columns: int = 3) -> None:
    """Given outright, since matplotlib would drop a name that begins with an underscore."""
    figure.legend(
        handles,
        [name if len(name) < 44 else name[:42] + "…" for name in names],
        loc="outside lower center",
        ncols=columns,
    )
