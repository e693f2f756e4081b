"""`hybrid study run` and `hybrid study report`."""

import argparse
import warnings
from pathlib import Path

from hybrid.cli import exits, streams
from hybrid.cli.outputs import check_files
from hybrid.reporting.pictures import FORMATS, picture_format
from hybrid.state.signals import deferring
from instances.errors import InputError
from instances.files import write_atomically
from instances.names import printable

_OUTPUTS = {
    "csv": "a row for each run",
    "latex": "the table of configurations",
    "html": "one page of tables and plots, which works offline",
    "plot": f"the plots in one picture: {', '.join(FORMATS)}",
}


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of both commands."""
    commands = parser.add_subparsers(title="commands", dest="action", metavar="ACTION", required=True)
    about = "Do the runs of a study that its store lacks."
    add = commands.add_parser(
        "run", help="do the runs that are missing", description=about, allow_abbrev=False
    ).add_argument
    add("study", metavar="STUDY.toml", help="the study file")
    add("--workers", type=int, metavar="N", help="local worker processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler instead")
    add("--store", metavar="FILE", help="where the runs are kept (default: STUDY.db)")
    add("--retry-failed", action="store_true", help="also do the runs again that failed")
    add("--dry-run", action="store_true", help="check the study, and say what is left and how long it could take")
    add("--quiet", action="store_true", help="show no progress bar")
    about = "Show the runs in a store. Nothing is solved. For a FILE, - is standard output."
    add = commands.add_parser("report", help="tables and plots", description=about, allow_abbrev=False).add_argument
    add("store", metavar="STUDY.db", help="the store, or the study file beside it")
    for name, content in _OUTPUTS.items():
        add(f"--{name}", metavar="FILE", help=f"write {content}")
    add("--shift", type=float, default=1.0, metavar="S", help="seconds to shift the geometric mean by (default: 1)")


def run(arguments: argparse.Namespace) -> int:
    """Failed runs and contradictions are findings of a study, so its exit status is still 0."""
    from hybrid.study.report.contradictions import ContradictionWarning

    warnings.simplefilter("always", ContradictionWarning)
    (_run_study if arguments.action == "run" else _report)(arguments)
    return exits.OK


def _run_study(arguments: argparse.Namespace) -> None:
    if arguments.study.endswith(".db"):
        raise InputError(f"{printable(arguments.study)} is a store: give the study's TOML file, or use study report")
    with deferring():
        from hybrid.study.definition import Study

    study = Study.from_file(arguments.study)
    shared = {"workers": arguments.workers, "retry_failed": arguments.retry_failed}
    if arguments.dry_run:
        streams.show(str(study.dry_run(arguments.store, **shared)))
        return
    try:
        report = study.run(arguments.store, scheduler=arguments.scheduler, progress=not arguments.quiet, **shared)
    except KeyboardInterrupt:
        streams.say("hybrid", "the runs that ended are stored, and the same command resumes the study")
        raise
    streams.show(str(report))
    if any(run.failed for run in report.runs):
        streams.say("hybrid", "--retry-failed does the failed runs again")


def _report(arguments: argparse.Namespace) -> None:
    from hybrid.study.report import Report
    from hybrid.study.report.plots.overview import overview

    given = Path(arguments.store)
    store = given.with_suffix(".db") if given.suffix.lower() == ".toml" else given
    outputs = {name: path for name in _OUTPUTS if (path := getattr(arguments, name)) is not None}
    files = {name: path for name, path in outputs.items() if path != "-" or name == "plot"}
    if sum(path == "-" for path in outputs.values()) > 1:
        raise InputError("only one output can go to standard output")
    check_files(files, [("the study", str(given.with_suffix(".toml"))), ("the store", str(store))])
    report = Report(store, shift=arguments.shift)
    if "-" not in outputs.values():
        streams.show(str(report))
    for name, path in outputs.items():
        content = overview(report, picture_format(path)) if name == "plot" else getattr(report, f"to_{name}")()
        write_atomically("/dev/stdout" if path == "-" else path, content)
