"""`hybrid.audit_problem`: the audit of a custom problem, against one model of all of it."""

from collections.abc import Iterable, Mapping
from typing import Any

from pyscipopt import Model, Variable

from hybrid.auditing.auditor import CUT_TIME_LIMIT, Auditor
from hybrid.auditing.cpsat import CpSatModel
from hybrid.auditing.recording import record
from hybrid.auditing.report import AuditReport, Finding
from hybrid.auditing.whole_model import Builder, WholeModel, shown
from hybrid.custom.options import CustomOptions
from hybrid.custom.result import Solution
from hybrid.decomposition import decompose, listed, problem_type, select
from hybrid.plugins.functions import called
from instances.errors import InputError, located, seconds
from instances.names import quoted
from master.custom import SplitModel, check_model
from subproblems.budget import Budget
from subproblems.cpsat.solving import is_cpsat
from subproblems.subproblem import Subproblem

# How many of the run's best solutions are put to the reference, where there are parts or copies.
_SOLUTIONS = 10
_TOO_LENIENT = (
    "The run accepted its best solution, but the reference has no such solution: a subproblem may accept too much."
)


@CustomOptions.named_in()
def audit_problem(
    model: Model,
    variables: Mapping[Any, Variable],
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    reference: Builder | Any = None,
    instance: Any = None,
    cut_time_limit: float = CUT_TIME_LIMIT,
    **keywords: Any,
) -> AuditReport:
    """Run `decompose` with the same arguments, and test each cut that it makes against its promise.

    Args:
        model: The master, as for `decompose`.
        variables: Its variables by name.
        subproblems: The checks. The cuts in their verdicts are tested too, under the name "check".
        reference: `reference()` builds the whole problem as a new SCIP or CP-SAT model, with no decomposition and no
            cut, and returns it with its variables under the master's names. A CP-SAT model whose variables have those
            names may be given as it is. For the output of `split`, the default is the model that was split.
        instance: What plugins see as `context.instance`.
        cut_time_limit: The seconds for each search of the reference.
        **keywords: The options of `decompose`.
    """
    options, limit = CustomOptions.of(keywords), seconds("cut_time_limit", cut_time_limit)
    subproblems = listed(subproblems)
    selection = select(problem_type(model, subproblems), subproblems, options)
    generators = tuple(generator.name for generator in selection.generators)
    whole = _reference(reference, model, variables)
    recording = record(
        lambda note: decompose(model, variables, subproblems, instance=instance, **{**keywords, "on_event": note}),
        options.on_event,
    )
    auditor = Auditor(lambda _: whole, limit)
    auditor.examine(recording)
    findings, notes = list(auditor.findings), list[str]()
    # False parts or copies may accept too much, and that makes no cut.
    sharing = ["parts"] * any(part.parts for part in subproblems) + ["copies"] * any(part.copy for part in subproblems)
    for solution in reversed(recording.solutions[-_SOLUTIONS if sharing else -1 :]):
        if whole.lacks(solution.values, Budget().within(limit)):
            findings += [_not_a_solution(solution, sharing)] if sharing else []
            notes += [] if sharing else [_TOO_LENIENT]
            break
    blamed = {name for finding in findings if finding.status == "wrong" for name in finding.generators}
    if blamed & {"nogood", "cost_nogood", "copies"} and (promises := [*recording.explanations, *sharing]):
        promises[:0] = ["monotone"] * any(part.monotone for part in subproblems)
        notes.append(f"A built-in cut is wrong only if a verdict is false, or one of these: {', '.join(promises)}.")
    return AuditReport(findings=tuple(findings), generators=generators, instance=instance, notes=tuple(notes))


def split_reference(model: Model) -> Builder | None:
    """The model that was split, if this master came from `split`."""
    return model.whole.reference if isinstance(model, SplitModel) else None


def _reference(reference: Any, model: Model, variables: Mapping[Any, Variable]) -> WholeModel | CpSatModel:
    check_model(model, variables)
    reference = split_reference(model) if reference is None else reference
    built = called("reference", reference) if callable(reference) else reference
    if is_cpsat(built):
        named = {v.name: built.get_int_var_from_proto_index(k) for k, v in enumerate(built.proto.variables)}
        built = built, named
    if isinstance(built, tuple) and len(built) == 2 and is_cpsat(built[0]):
        with located("reference"):
            return CpSatModel(built[0], built[1], variables, model.getObjectiveSense() == "maximize")
    if not callable(reference):
        raise InputError(f"reference must be a function that builds a model, not {quoted(reference)}")
    return WholeModel(reference, built, model, variables)


def _not_a_solution(solution: Solution, promises: list[str]) -> Finding:
    effect = f"The reference rejects this solution of the run, so a verdict or the {' or '.join(promises)} are false:"
    evidence = effect, f"  {shown(solution.values)}"
    return Finding(status="wrong", generators=(), cuts=(), solution=solution.values, evidence=evidence)
