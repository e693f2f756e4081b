"""Reads a CP-SAT model into plain data. What it does not know, it refuses."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from numbers import Real
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from instances.errors import InputError, located
from instances.names import printable, quoted
from subproblems.cpsat.box import Box, Literals, Ranges
from subproblems.cpsat.constraints import (
    FAR,
    ONE,
    Circuit,
    Constraint,
    Expression,
    Interval,
    Linear,
    Opaque,
    Resource,
    Task,
    total,
    truth,
)
from subproblems.cpsat.solving import cp_model

_COUNTS = {"bool_or": (1, FAR), "at_most_one": (0, 1), "exactly_one": (1, 1)}
_OPAQUE = {"bool_xor", "int_div", "int_mod", "int_prod", "lin_max", "all_diff", "element", "table", "automaton"}
_OPAQUE |= {"inverse", "reservoir"}
_REFERENCES = {"vars", "literals", "active_literals", "f_direct", "f_inverse", "index", "target"}
_NUMBERS = {"coeffs", "offset", "values", "negated", "min_level", "max_level", "starting_state", "final_states"}
_NUMBERS |= {"transition_tail", "transition_head", "transition_label"}


class Lookup(NamedTuple):
    """`target` is the entry at the one key. With no entries, the keys all differ."""

    keys: list[Expression]
    entries: list[int] | None = None
    target: Expression = ONE


@dataclass
class Model:
    """The stated objective is `scale * (offset + sum of weights * variables)`, and the bracket is minimised."""

    box: Box = field(default_factory=Box)
    constraints: list[Constraint] = field(default_factory=list)
    weights: dict[int, Any] = field(default_factory=dict)
    offset: float = 0
    scale: float = 1
    maxima: dict[int, tuple[Expression, list[Expression]]] = field(default_factory=dict)
    """The target and the arguments of each maximum that always holds, by its place in `constraints`."""
    lookups: dict[int, Lookup] = field(default_factory=dict)
    """Likewise each `all_diff`, and each `element` of constants."""


def working_copy(model: Any) -> Any:
    """A copy of a valid `CpModel` that is safe to solve. It may have more variables, after the others."""
    if fault := model.validate():
        raise InputError(printable(f"CP-SAT finds the model invalid: {' '.join(fault.split())[:300]}"))
    copy = model.clone()
    for place, stated in enumerate(proto_of(model).constraints):
        # CP-SAT 9.15 misreads a reservoir's negated literal when it checks its own solution, and aborts the process.
        for k, literal in enumerate(stated.reservoir.active_literals):
            if literal < 0:
                copy.add_exactly_one(other := copy.new_bool_var(""), copy.get_bool_var_from_proto_index(~literal))
                copy.proto.constraints[place].reservoir.active_literals[k] = other.index
    return copy


def proto_of(model: Any) -> Any:
    """A `CpModel` as a protocol buffer. Its own `proto` has a different interface in each version of OR-Tools."""
    from ortools.sat import cp_model_pb2

    with TemporaryDirectory() as folder:
        model.export_to_file(str(path := Path(folder, "model.pb")))
        return cp_model_pb2.CpModelProto.FromString(path.read_bytes())


def expression_of(given: Any) -> Expression:
    """A number, or one of CP-SAT's variables, literals or linear expressions."""
    if isinstance(given, Real):
        return Expression({}, given)  # type: ignore[arg-type]
    if not isinstance(given, cp_model().LinearExpr):
        raise InputError(f"{quoted(given)} is not a variable, a literal or a linear expression of CP-SAT")
    if hasattr(given, "index"):
        return truth(given.index)
    flat = (cp_model().cmh.FlatIntExpr if given.is_integer() else cp_model().cmh.FlatFloatExpr)(given)
    return Expression({v.index: weight for v, weight in zip(flat.vars, flat.coeffs, strict=True)}, flat.offset)


def read(proto: Any) -> Model:
    """The model. Assumptions and a domain for the objective become constraints."""
    model = Model()
    for variable in proto.variables:
        model.box.add(_ranges(variable.domain))
    for number, stated in enumerate(proto.constraints):
        with located(f"constraint {stated.name or number}"):
            model.constraints += (
                new for old in _constraints(stated, proto.constraints) for new in _safe(old, model.box)
            )
        if stated.HasField("lin_max") and not stated.enforcement_literal:
            arguments = list(map(_expression, stated.lin_max.exprs))
            model.maxima[len(model.constraints) - 1] = _expression(stated.lin_max.target), arguments
        if not stated.enforcement_literal and (lookup := _lookup(stated)):
            model.lookups[len(model.constraints) - 1] = lookup
    model.constraints += [Linear.of(truth(literal), 1) for literal in proto.assumptions]
    if proto.HasField("floating_point_objective"):
        objective = proto.floating_point_objective
        model.scale = -1 if objective.maximize else 1
        model.offset = model.scale * objective.offset
        model.weights = dict(total([(int(model.scale), _sum(objective))]).terms)
    else:
        objective = proto.objective
        model.scale, model.offset = objective.scaling_factor or 1, objective.offset
        model.weights = dict(_sum(objective).terms)
        if objective.domain:
            model.constraints.append(Linear((), dict(model.weights), _ranges(objective.domain)))
    return model


def _lookup(stated: Any) -> Lookup | None:
    if stated.HasField("all_diff"):
        return Lookup(list(map(_expression, stated.all_diff.exprs)))
    if stated.HasField("element") and (body := stated.element).exprs and not any(entry.vars for entry in body.exprs):
        entries = [entry.offset for entry in body.exprs]
        return Lookup([_expression(body.linear_index)], entries, _expression(body.linear_target))
    return None


def _constraints(stated: Any, every: Sequence[Any]) -> Iterator[Constraint]:
    kind, enforced = stated.WhichOneof("constraint"), tuple(stated.enforcement_literal)
    if kind is None:
        return
    body = getattr(stated, kind)
    if kind == "linear":
        yield Linear(enforced, _sum(body).terms, _ranges(body.domain))
    elif kind in _COUNTS or kind == "bool_and":
        least, most = _COUNTS.get(kind, (len(body.literals), FAR))
        yield Linear.of(total((1, truth(literal)) for literal in body.literals), least, most, enforced)
    elif kind == "interval":
        _, start, size, end = _interval(stated)
        yield Linear.of(size, 0, FAR, enforced)
        yield Linear.of(total([(1, start), (1, size), (-1, end)]), 0, 0, enforced)
    elif kind in ("cumulative", "no_overlap"):
        demands = map(_expression, body.demands) if kind == "cumulative" else [ONE] * len(body.intervals)
        tasks = [Task((_interval(every[k]),), demand) for k, demand in zip(body.intervals, demands, strict=True)]
        yield Resource(enforced, kind, tasks, _expression(body.capacity) if kind == "cumulative" else ONE)
    elif kind == "no_overlap_2d":
        sides = zip(body.x_intervals, body.y_intervals, strict=True)
        yield Resource(enforced, kind, [Task((_interval(every[x]), _interval(every[y])), ONE) for x, y in sides], ONE)
    elif kind in ("circuit", "routes"):
        yield Circuit(enforced, kind, list(zip(body.tails, body.heads, body.literals, strict=True)))
    elif kind in _OPAQUE:
        # These rows are implied, and the relaxations and the bounds can use them.
        for argument in body.exprs if kind == "lin_max" else ():
            yield Linear.of(total([(1, _expression(body.target)), (-1, _expression(argument))]), 0, FAR, enforced)
        references: list[int] = []
        yield Opaque(enforced, kind, _template(body, references), tuple(references))
    else:
        raise InputError(f"split does not know constraints of the kind {kind!r}")


def _safe(constraint: Constraint, box: Box) -> Iterator[Constraint]:
    """The constraint, with new variables in place of what makes CP-SAT 9.15 prove wrong answers or abort.

    That is a variable on both sides of a division, a size that may be negative, and an optional rectangle whose sides
    are present under different literals, or whose ends are free while it is absent.
    """
    rows: list[Constraint] = []

    def equal(expression: Expression, domain: Ranges, enforced: Literals = ()) -> int:
        variable = box.add(domain)
        rows.append(Linear.of(total([(1, expression), (-1, Expression({variable: 1}))]), 0, 0, enforced))
        return variable

    def safe(task: Task) -> Task:
        present = tuple(literal for literal in task.present if not box.holds(literal))
        if len(present) > 1:
            count, both = total((1, truth(literal)) for literal in present), box.add(((0, 1),))
            rows.append(Linear.of(total([(1, count), (-len(present), truth(both))]), 0, len(present) - 1))
            present = (both,)
        intervals = []
        for _, start, size, end in task.intervals:
            least, most = box.span(*size)
            size = size if least >= 0 else Expression({equal(size, ((0, max(most, 0)),), present): 1})
            if present and len(task.intervals) > 1:
                end = total([(1, start), (1, size)])
                end = end if len(end.terms) < 2 else Expression({equal(end, (box.span(*end),)): 1})
            intervals.append(Interval(present, start, size, end))
        return Task(tuple(intervals), task.demand)

    if isinstance(constraint, Resource):
        constraint = constraint._replace(tasks=list(map(safe, constraint.tasks)))
    elif isinstance(constraint, Opaque) and constraint.kind == "int_div":
        old = constraint.references
        new = (equal(Expression({v: 1}), box.domain(v)) if v in old[:place] else v for place, v in enumerate(old))
        constraint = constraint._replace(references=tuple(new))
    yield from (*rows, constraint)


def _template(message: Any, references: list[int]) -> str:
    fields = {entry.name: value for entry, value in message.ListFields()}
    if "vars" in fields and hasattr(message, "linear_index"):
        # The older form of `element` refers to variable 0 by leaving a field out.
        fields |= {"index": message.index, "target": message.target}
    pieces = []
    for name, value in fields.items():
        for entry in value if hasattr(value, "__len__") else [value]:
            if hasattr(entry, "ListFields"):
                pieces.append(f"{name}{{{_template(entry, references)}}}")
            elif name in _REFERENCES:
                references.append(entry)
                pieces.append(f"{name}:%d")
            elif name in _NUMBERS:
                pieces.append(f"{name}:{int(entry)}")
            else:
                raise InputError(f"split does not know its field {name!r}")
    return " ".join(pieces)


def _interval(stated: Any) -> Interval:
    body = stated.interval
    return Interval(tuple(stated.enforcement_literal), *map(_expression, (body.start, body.size, body.end)))


def _expression(stated: Any) -> Expression:
    return Expression(_sum(stated).terms, stated.offset)


def _sum(stated: Any) -> Expression:
    """A variable may come twice, and a negative reference stands for minus the variable."""
    terms: dict[int, int] = {}
    for reference, weight in zip(stated.vars, stated.coeffs, strict=True):
        variable, weight = (reference, weight) if reference >= 0 else (~reference, -weight)
        terms[variable] = terms.get(variable, 0) + weight
    return Expression({variable: weight for variable, weight in terms.items() if weight})


def _ranges(flat: Sequence[int]) -> Ranges:
    return tuple(zip(flat[::2], flat[1::2], strict=True))
