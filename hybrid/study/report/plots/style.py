"""What the plots share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

from hybrid.reporting.pictures import require_matplotlib

if TYPE_CHECKING:
    import matplotlib.axes

Axes: TypeAlias = "matplotlib.axes.Axes"

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#777777")
# Curves often coincide, and papers are printed in grey, so dashes differ too. Five and eight repeat after forty.
DASHES = ((), (5, 2), (1.5, 1.5), (6, 1.5, 1.5, 1.5), (2.5, 3))


def axes(ax: "Axes | None") -> Axes:
    """`ax`, or the axes of a new figure."""
    if ax is None:
        require_matplotlib()
        from matplotlib import pyplot

        _, ax = pyplot.subplots(layout="constrained")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def pen(number: int) -> dict[str, Any]:
    """The colour and dashes of a configuration."""
    return {"color": COLOURS[number % len(COLOURS)], "dashes": DASHES[number % len(DASHES)]}


def literal(name: str) -> str:
    """A name that matplotlib will not take for mathematics."""
    return name.replace("$", r"\$")


def legend(ax: Axes, handles: Sequence[Any], names: Sequence[str], **place: Any) -> None:
    """Names are set afterwards, since matplotlib hides those that start with an underscore."""
    if handles:
        key = ax.legend(handles, ["name"] * len(names), fontsize="small", framealpha=0.8, **place)
        for text, name in zip(key.get_texts(), names, strict=True):
            text.set_text(literal(name))


def logarithmic(ax: Axes, low: float, high: float, *sides: str) -> None:
    """Gives the axes named "x" or "y" this range, and plain numbers at their ticks."""
    from matplotlib.ticker import LogLocator, NullFormatter

    for side in sides:
        ax.set(**{f"{side}scale": "log"})
        ax.set(**{f"{side}lim": (low, high)})
        axis = getattr(ax, f"{side}axis")
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 1000 else (1,)))
        axis.set_major_formatter("{x:g}")
        axis.set_minor_formatter(NullFormatter())
    ax.grid(alpha=0.25)
