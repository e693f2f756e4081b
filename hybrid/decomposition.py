"""`hybrid.decompose`: the Benders loop on a custom problem."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from pyscipopt import Model, Variable

from cuts.names import name_text
from hybrid.custom.copies import copies
from hybrid.custom.options import CustomOptions
from hybrid.custom.problem import CustomProblem
from hybrid.engine.loop import solve
from hybrid.engine.result import Result
from hybrid.plugins.selection import Selection
from hybrid.state.watcher import watching
from instances.errors import InputError, located, unknown
from instances.names import quoted
from master.custom import CustomMaster, SplitModel
from subproblems.subproblem import Subproblem

# The time of a run is charged by name to these, and to each subproblem.
_PARTS_OF_A_RUN = ("master", "cuts")


@CustomOptions.named_in()
@watching()
def decompose(
    model: Model,
    variables: Mapping[Any, Variable],
    subproblems: Subproblem | Iterable[Subproblem],
    *,
    instance: Any = None,
    **keywords: Any,
) -> Result:
    """Optimise `model` over the points that all the `subproblems` accept, and prove the optimum.

    Args:
        model: The master. It is solved in place, so each run needs a new one.
        variables: The variables that subproblems and cuts may use, by name. A name is any hashable value.
        subproblems: One `Subproblem`, or several.
        instance: What plugins see as `context.instance`.
        **keywords: The fields of `CustomOptions`.

    Returns:
        The best verified `Solution` and the proved bound, both with the sign of the model's objective.

    Raises:
        InputError: The model, a subproblem or an option is invalid.
        RunError: A check, a plugin or SCIP failed. The error's `result` has the best solution so far.
        Interrupted: Ctrl-C or SIGTERM ended the run. This has a `result` too.
    """
    options = CustomOptions.of(keywords)
    subproblems = listed(subproblems)
    kind = problem_type(model, subproblems)
    master = kind.master_type(model, variables)
    selection = select(kind, subproblems, options)
    parts = _checked(subproblems, master)
    if options.mode == "iterate" and not master.restartable:
        raise InputError(
            'the master has a constraint written in Python, which PySCIPOpt cannot solve twice: use mode="check"'
        )
    return solve(kind(master, parts, instance, options), selection, options)


def listed(subproblems: Any) -> list[Subproblem]:
    """One subproblem or several, as a list."""
    parts = list(subproblems) if isinstance(subproblems, Iterable) else [subproblems]
    for part in parts:
        if not isinstance(part, Subproblem):
            raise InputError(f"each subproblem must be a hybrid.Subproblem, not {quoted(part)}")
    return parts


def problem_type(model: Any, subproblems: list[Subproblem]) -> type[CustomProblem]:
    """A model that was split brings its own. Classical Benders serves subproblems that take fractional points."""
    if isinstance(model, SplitModel):
        return model.problem
    if any(part.fractional for part in subproblems):
        from hybrid.classical.problem import ClassicalProblem

        return ClassicalProblem
    return CustomProblem


def select(kind: type[CustomProblem], subproblems: list[Subproblem], options: CustomOptions) -> Selection:
    """The plugins of a run. The generator `copies` is for problems that have some."""
    selection = kind.select(options)
    if copies.name not in selection.parameters and not any(part.copy for part in subproblems):
        return replace(selection, generators=[other for other in selection.generators if other is not copies])
    own = [plugin.item for plugin in selection.plugins if plugin.origin != "built-in"]
    if copies in selection.generators and any(item in own and "start" in item.when for item in selection.generators):
        # It may break the symmetry in another way, and the two ways together could leave no optimum.
        given = {"symmetry": False, **selection.parameters.get(copies.name, {})}
        return replace(selection, parameters={**selection.parameters, copies.name: given})
    return selection


def _checked(subproblems: list[Subproblem], master: CustomMaster) -> list[Subproblem]:
    parts: dict[str, Subproblem] = {}
    # The root loop finds a first cut for these.
    exempt = {None, *(part.cost for part in subproblems if part.fractional)}
    for part in subproblems:
        if part.name in parts or part.name in _PARTS_OF_A_RUN:
            raise InputError(f"subproblem {part.name!r} needs another name: that one is taken")
        with located(f"subproblem {part.name!r}"):
            for name in part.variables if part.cost is None else (*part.variables, part.cost):
                if name not in master.named:
                    raise unknown("variable", name_text(name), list(map(name_text, master.named)))
            if part.cost not in exempt and master.domain(part.cost).least == -math.inf:
                raise InputError(f"its cost variable {name_text(part.cost)} needs a lower bound")
        parts[part.name] = part
    return list(parts.values())
