"""`hybrid.audit_problem`: the audit of a custom problem, against one model of all of it."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyscipopt import Model, Variable

from hybrid.auditing.auditor import CUT_TIME_LIMIT, Auditor
from hybrid.auditing.recording import record
from hybrid.auditing.report import AuditReport
from hybrid.auditing.whole_model import Builder, WholeModel
from hybrid.custom.options import CustomOptions
from hybrid.decomposition import decompose, listed, problem_type, select
from instances.errors import seconds
from subproblems.budget import Budget
from subproblems.subproblem import Subproblem

_TOO_LENIENT = (
    "The run accepted its best solution, but the reference has no such solution: a subproblem may accept too much."
)


@CustomOptions.named_in()
def audit_problem(
    model: Model,
    variables: Mapping[Any, Variable],
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    reference: Builder | None = None,
    instance: Any = None,
    cut_time_limit: float = CUT_TIME_LIMIT,
    **keywords: Any,
) -> AuditReport:
    """Run `decompose` with the same arguments, and test each cut that it makes against its promise.

    Args:
        model: The master, as for `decompose`.
        variables: Its variables by name.
        subproblems: The checks. The cuts in their verdicts are tested too, under the name "check".
        reference: `reference()` builds the whole problem as a new SCIP model, with no decomposition and no cut, and
            returns it with its variables under the master's names. For the output of `split`, the default is the
            model that was split.
        instance: What plugins see as `context.instance`.
        cut_time_limit: The seconds for each search of the reference.
        **keywords: The options of `decompose`.
    """
    options, limit = CustomOptions.of(keywords), seconds("cut_time_limit", cut_time_limit)
    subproblems = listed(subproblems)
    selection = select(problem_type(model, subproblems), subproblems, options)
    generators = tuple(generator.name for generator in selection.generators)
    if reference is None and hasattr(model, "whole"):
        reference = model.whole.reference
    whole = WholeModel(reference, model, variables)
    recording = record(
        lambda note: decompose(model, variables, subproblems, instance=instance, **{**keywords, "on_event": note}),
        options.on_event,
    )
    auditor = Auditor(lambda _: whole, limit)
    auditor.examine(recording)
    lenient = recording.solutions and whole.lacks(recording.solutions[-1].values, Budget().within(limit))
    notes = (_TOO_LENIENT,) if lenient else ()
    return AuditReport(findings=tuple(auditor.findings), generators=generators, instance=instance, notes=notes)
