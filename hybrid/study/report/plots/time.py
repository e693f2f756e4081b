"""Where the time went."""

from collections.abc import Mapping, Sequence

from hybrid.study.report.curves import parts_of
from hybrid.study.report.plots.style import COLOURS, Axes, legend, literal


def plot_time(names: Sequence[str], splits: Sequence[Mapping[str, float]], ax: Axes) -> Axes:
    """A bar for each configuration, split into the shares of its parts, with its mean seconds at the end."""
    parts, rows = parts_of(splits), range(len(names))
    totals, filled, bars = [sum(split.values()) for split in splits], [0.0] * len(names), []
    for number, part in enumerate(parts):
        shares = [100 * split.get(part, 0) / (total or 1) for split, total in zip(splits, totals, strict=True)]
        colour = "#cccccc" if part == "other" else COLOURS[number % len(COLOURS)]
        bars.append(ax.barh(rows, shares, left=filled, height=0.6, color=colour))
        filled = [before + share for before, share in zip(filled, shares, strict=True)]
    for row, total in enumerate(totals):
        ax.text(101, row, f"{total:.3g} s" if total else "no result", va="center", fontsize="small")
    ax.set_yticks(rows, [literal(name) for name in names])
    ax.set(title="Where the time went", xlabel="% of the mean run", xlim=(0, 115), ylim=(len(names) - 0.4, -0.6))
    ax.set_xticks(range(0, 101, 25))
    legend(ax, bars, parts, loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    return ax
