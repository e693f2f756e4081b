"""A custom problem in a study: `solve(instance, **options)`, and perhaps `load(path, **options)`."""

import os
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial, wraps
from inspect import Parameter
from pathlib import Path
from typing import Any

from hybrid.state.keywords import as_written
from hybrid.study.planning.domain import Domain, Method, keywords_of
from hybrid.study.workers.task import Call
from hybrid.workers.attachment import attached, attached_plugins
from instances.errors import InputError, describe
from instances.names import printable, quoted


def customised(domain: Domain, solve: Callable[..., Any] | None, load: Callable[..., Any] | None) -> Domain:
    """`domain` with these functions in place of the usual ones. With no `load`, `solve` gets a file's path."""
    if load is not None and load is not domain.load:
        domain = replace(domain, load=_reporting(load), built_in=())
    if solve is None:
        return domain
    if load is None:
        domain = replace(domain, load=_as_it_is, built_in=())
    open_ended = any(parameter.kind is Parameter.VAR_KEYWORD for parameter in as_written(solve).parameters.values())
    names: Collection[str] = [*keywords_of(solve, skip=1), *(domain.names if open_ended else ())]
    return replace(domain, names=names, any_name=open_ended, method=partial(_method, solve, "time_limit" in names))


def _as_it_is(source: Any) -> Any:
    return attached(source) if isinstance(source, Path) else source


def _reporting(load: Callable[..., Any]) -> Callable[..., Any]:
    @wraps(load)
    def loading(source: Any, **options: Any) -> Any:
        try:
            return load(source, **options)
        except InputError:
            raise
        except Exception as error:
            name = os.fspath(source) if isinstance(source, Path) else quoted(source)
            raise InputError(f"{printable(name)}: load failed with {describe(error)}") from error

    return loading


def _method(solve: Callable[..., Any], timed: bool, given: Mapping[str, Any], folder: Path) -> Method:
    defaults = keywords_of(solve, skip=1)
    options = {key: value for key, value in given.items() if key != "time_limit" or timed}
    if "plugin" in options:
        options["plugin"] = attached_plugins(options["plugin"], folder)
    try:
        as_written(solve).bind(None, **options, **({"seed": 0} if "seed" in defaults else {}))
    except TypeError as error:
        raise InputError(f"solve cannot take these options: {error}") from None
    chosen = {key: value for key, value in options.items() if key not in defaults or repr(value) != repr(defaults[key])}
    if "params" in chosen:
        chosen["params"] = sorted(chosen["params"].items())
    seed = defaults.get("seed")
    code = solve, chosen.pop("plugin", None)
    return Method(Call(solve, options), chosen, code, seed if isinstance(seed, int) else None)
