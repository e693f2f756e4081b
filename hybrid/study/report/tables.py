"""A report as text, CSV and LaTeX. Whatever a name holds, it stays text."""

import csv
import io
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from hybrid.reporting.figures import counted
from hybrid.reporting.summary import table
from hybrid.study.report.measures import Summary
from hybrid.study.report.records import Record, Records
from instances.names import printable

HEADINGS = ("configuration", "runs", "proved", "failed", "time (s)", "over seeds", "gap", "cuts")
_RESULTS = ("status", "objective", "bound", "seconds", "gap", "cuts_added", "search_nodes", "time_limit", "message")
_MACHINE = ("hybrid_version", "scip_version", "python_version", "cpu")
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*-`'"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
}


def cells(summary: Summary) -> list[str]:
    """A configuration's figures under `HEADINGS`."""
    return [
        summary.configuration,
        f"{summary.runs:,}",
        f"{summary.proved:,}",
        f"{sum(summary.failures.values()):,}",
        _seconds(summary.seconds),
        " to ".join(map(_seconds, summary.spread)) if summary.spread else "-",
        "-" if summary.gap is None else f"{summary.gap and max(summary.gap, 0.001):.1%}",
        "-" if summary.cuts is None else f"{summary.cuts:,.1f}",
    ]


def _seconds(value: float | None) -> str:
    if value is None:
        return "-"
    return format(value, ",.0f" if value >= 99.95 else "#.3g" if value >= 0.001 else ".4f")


def legend(shift: float) -> str:
    """How the figures are made."""
    return (
        f"Time is the geometric mean, shifted by {shift:g} s. "
        "A run without a proof counts at its time limit, and one without a solution has a gap of 100%."
    )


def failures(runs: Sequence[Record]) -> list[str]:
    """A line for each configuration and kind of failure, with the first such run."""
    groups = defaultdict(list)
    for run in runs:
        if run.failed:
            groups[run.configuration, run.status].append(run)
    lines = []
    for (configuration, status), (first, *others) in groups.items():
        where = first.instance if first.seed is None else f"{first.instance}, seed {first.seed}"
        cause = first.message.partition("\n")[0][:300]
        lines.append(printable(f"{configuration}: {1 + len(others):,} {status}, first on {where}: {cause}"))
    return lines


def notes(records: Records) -> list[str]:
    """What a reader must know before trusting the times."""
    lines = []
    if pending := sum(column.pending for column in records.columns):
        lines.append(f"The study is not finished: {counted(pending, 'run')} to go, left out of these figures.")
    for key in _MACHINE:
        if len(values := {run.machine[key] for run in records.runs if key in run.machine}) > 1:
            lines.append(printable(f"The runs differ in {key.replace('_', ' ')}: {'; '.join(sorted(values))}."))
    return lines


def as_text(records: Records, summaries: Sequence[Summary], contradictions: Sequence[str], shift: float) -> str:
    """The report for a terminal. Contradictions come last, where the eye rests."""
    rows = [[*row, ""] for row in (HEADINGS, *map(cells, summaries))]
    lines = [*table(rows, "<>>>>>>><"), "", *legend(shift).replace(". ", ".\n").split("\n"), *notes(records)]
    if failed := failures(records.runs):
        lines += ["", "Failed runs:", *(f"  {line}" for line in failed)]
    if contradictions:
        lines += ["", f"!!! WARNING: {alarm(contradictions)} !!!", *(f"  {line}" for line in contradictions[:20])]
        lines += [f"  and {len(contradictions) - 20:,} more"] * (len(contradictions) > 20)
    return "\n".join(lines)


def alarm(contradictions: Sequence[str]) -> str:
    """The heading over the contradictions."""
    return f"runs of the same problem contradict each other in {counted(len(contradictions), 'case')}: some are wrong"


def rows(records: Records) -> Iterator[list[Any]]:
    """The header, then a row for each run that has ended."""
    options = [key for key in dict.fromkeys(k for c in records.columns for k in c.options) if key != "time_limit"]
    swept = list(dict.fromkeys(key for parameters in records.instances.values() for key in parameters))
    ours = ("instance", "configuration", *_RESULTS, *_MACHINE, "finished", "id")
    named = [f"option.{key}" if key in ours else key for key in options]
    yield [*ours[:2], *(f"generate.{key}" for key in swept), *named, "seed", *ours[2:]]
    columns = {column.name: column for column in records.columns}
    for run in records.runs:
        column = columns[run.configuration]
        yield [
            *(run.instance, run.configuration),
            *map(records.instances[run.instance].get, swept),
            *map(column.options.get, options),
            *(run.seed, run.status, run.objective, run.bound, run.seconds, run.gap, run.cuts, run.nodes),
            *(column.time_limit, run.message),
            *map(run.machine.get, _MACHINE),
            *(run.finished, run.id),
        ]


def as_csv(records: Records) -> str:
    """A row for each run. Text that a spreadsheet would take for a formula gets an apostrophe in front."""
    stream = io.StringIO()
    csv.writer(stream).writerows(map(_inert, row) for row in rows(records))
    return stream.getvalue()


def _inert(cell: Any) -> Any:
    if isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@")):
        return f"'{cell}"
    return str(cell).lower() if isinstance(cell, bool) else cell


def as_latex(records: Records, summaries: Sequence[Summary], contradictions: Sequence[str], shift: float) -> str:
    """A tabular for the booktabs package. A contradiction shows in the typeset table too."""
    escapes = str.maketrans(_LATEX)
    lines = [f"% {line}" for line in (r"Needs \usepackage{booktabs}.", legend(shift), *notes(records))]
    lines += [r"\begin{tabular}{lrrrrrrr}", r"\toprule", " & ".join(HEADINGS) + r" \\", r"\midrule"]
    for summary in summaries:
        name, *figures = cells(summary)
        numbers = ("--" if cell == "-" else cell.replace(" to ", "--").replace("%", r"\%") for cell in figures)
        lines.append(" & ".join([name.translate(escapes), *numbers]) + r" \\")
    if contradictions:
        lines += [r"\midrule", rf"\multicolumn{{8}}{{l}}{{\textbf{{Warning: {alarm(contradictions)}}}}} \\"]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""])
