"""`hybrid audit`."""

import argparse
import json
import os
from dataclasses import fields
from functools import partial, update_wrapper
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hybrid.cli import exits, streams
from hybrid.cli.instance_arguments import add_instance_arguments, options_from
from hybrid.cli.solve_arguments import add_solve_arguments, solve_keywords
from hybrid.sonet.options import RingOptions
from hybrid.state.options import Options
from hybrid.state.signals import deferring
from instances.errors import InputError
from instances.names import printable, quoted

if TYPE_CHECKING:
    from hybrid.auditing.report import AuditReport

_FUNCTION = "FILE.py:NAME"
_ROLES = ("problem", "reference", "load")
_EXITS = {"valid": exits.OK, "wrong": exits.REFUTED, "undecided": exits.NO_DESIGN}


def configure(parser: argparse.ArgumentParser) -> None:
    """The arguments of the command."""
    parser.usage = "%(prog)s [INSTANCE] [options]"
    parser.epilog = (
        "With no INSTANCE and no --problem, it hunts over small random ring instances and saves the smallest that "
        "fails. --time-limit is for each solve, and is 60 unless given. Exit status: 0 every cut is valid; 1 a cut is "
        "wrong; 2 bad input or usage; 3 a cut is undecided; 4 a plugin or solver failed; 130 interrupted."
    )
    add_instance_arguments(parser, optional=True)
    add = parser.add_argument_group("the audit").add_argument
    add("--cut-time-limit", type=float, metavar="S", help="seconds to decide one cut (default: 10)")
    add("--count", type=int, metavar="N", help="how many random instances a hunt tries (default: 50)")
    add("--save", metavar="FILE", help="where a hunt saves the instance that fails (default: counterexample.json)")
    add("--json", action="store_true", help="print the report as JSON")
    add = parser.add_argument_group("a custom problem (each function gets INSTANCE, if there is one)").add_argument
    add("--problem", metavar=_FUNCTION, help="returns the master, its variables by name, and the subproblems")
    add("--reference", metavar=_FUNCTION, help="returns the whole problem as one model, and its variables by name")
    add("--load", metavar=_FUNCTION, help="makes an instance of the path INSTANCE (default: pass the path on)")
    add_solve_arguments(parser)


def run(arguments: argparse.Namespace) -> int:
    """Prints each wrong cut with its counter-example, a row for each generator, and the verdict."""
    given = options_from(arguments, ("cut_time_limit", "count", "save")) | options_from(arguments)
    keywords = solve_keywords(arguments)
    RingOptions.of(keywords)
    keywords.update({name: value for name, value in given.items() if value is not None and value is not False})
    custom = any(getattr(arguments, role) is not None for role in _ROLES)
    report = (_audit_custom if custom else _audit_rings)(arguments, keywords)
    streams.show(json.dumps(report.to_dict()) if arguments.json else str(report))
    return _EXITS[report.status]


def _audit_rings(arguments: argparse.Namespace, keywords: dict[str, Any]) -> "AuditReport":
    if arguments.instance is None:
        keywords.setdefault("save", _unused_name())
    with deferring():
        from hybrid.sonet.auditing.audit import audit

    return audit(arguments.instance, **keywords)


def _audit_custom(arguments: argparse.Namespace, keywords: dict[str, Any]) -> "AuditReport":
    if arguments.problem is None:
        raise InputError("--reference and --load go with --problem")
    general = {"cut_time_limit", *(entry.name for entry in fields(Options))} - {"start"}
    if foreign := [name for name in keywords if name not in general]:
        raise InputError(f"--{foreign[0].replace('_', '-')} is for ring design, so it does not go with --problem")
    if arguments.instance is None and arguments.load is not None:
        raise InputError("--load needs an INSTANCE to read")
    if arguments.instance is not None and not os.path.exists(arguments.instance):
        raise InputError(f"there is no file {printable(arguments.instance)}")
    with deferring():
        from hybrid.auditing.auditor import SOLVE_TIME_LIMIT
        from hybrid.auditing.custom import audit_problem, split_reference
        from hybrid.plugins.functions import called, finding_functions

    with finding_functions() as find:
        problem, reference, load = (find(f"--{role}", getattr(arguments, role)) for role in _ROLES)
        given = [] if arguments.instance is None else [Path(arguments.instance)]
        if given:
            given[0] = keywords["instance"] = called("load", load, *given) if load else given[0]
        parts = called("problem", problem, *given)
        if not isinstance(parts, tuple) or len(parts) != 3:
            raise InputError(f"--problem must return a model, its variables and the subproblems, not {quoted(parts)}")
        if reference is None and split_reference(parts[0]) is None:
            raise InputError("--problem needs a --reference, unless it returns the output of hybrid.split")
        whole = reference and update_wrapper(partial(reference, *given), reference)
        return audit_problem(*parts, reference=whole, **{"time_limit": SOLVE_TIME_LIMIT, **keywords})


def _unused_name() -> str:
    """An earlier hunt's instance is not overwritten."""
    names = (f"counterexample{f'-{k}' if k > 1 else ''}.json" for k in count(1))
    return next(name for name in names if not os.path.lexists(name))
