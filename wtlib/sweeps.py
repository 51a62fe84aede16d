"""One function over a grid of inputs, as one labelled array."""

import inspect
import itertools
import math
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from wtlib import _checks, _pools
from wtlib._names import suggest, units_of
from wtlib._progress import progress
from wtlib._stacking import Stack
from wtlib.scene.inputs import check_case, describe
from wtlib.scene.radar import Look, Radar
from wtlib.scene.rotor import Rotor
from wtlib.scene.turbine import Turbine, rotor_of

__all__ = ["sweep"]
from wtlib._warn import warn_caller

MAX_CASES = 100_000
_BY_ASPECT = ("aspect_deg", "elevation_deg")
_CATCHING = threading.Lock()  # warnings can only be caught for a whole process


def _own(record: Any, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The changes that are fields of `record`. A name is a label, not an input."""
    names = [field.name for field in fields(record) if field.init and field.name != "name"]
    return {name: changes[name] for name in names if name in changes}


def _by_aspect(look: Look, changes: Mapping[str, Any]) -> Look:
    x, y, z = look.direction
    now = np.degrees([math.atan2(x, -z), math.atan2(y, math.hypot(x, z))])
    return Look.from_aspect(*(changes.get(name, angle) for name, angle in zip(_BY_ASPECT, now, strict=True)))


@dataclass(frozen=True)
class _Case:
    target: Rotor | Turbine
    radar: Radar
    look: Look
    options: dict[str, Any]

    def changed(self, changes: Mapping[str, Any], keywords: Sequence[str]) -> "_Case":
        """Whole objects are swapped first, and then their fields are set."""
        options = self.options | {name: changes[name] for name in changes if name in keywords}
        changes = {name: changes[name] for name in changes if name not in keywords}
        target = changes.get("turbine", self.target)
        if "rotor" in changes:
            _checks.instance("rotor", changes["rotor"], Rotor)
            target = (
                replace(target, rotor=changes["rotor"]) if isinstance(target, Turbine) else changes["rotor"]
            )
        radar, look = changes.get("radar", self.radar), changes.get("look", self.look)
        rotor = check_case(target, radar, look)
        rotor = replace(rotor, **_own(rotor, changes))
        parts: list[Any] = [
            rotor,
            rotor.blade,
            radar,
            look,
            *([target] if isinstance(target, Turbine) else []),
        ]
        inputs = [
            field.name for part in parts for field in fields(part) if field.init and field.name != "name"
        ]
        inputs += [*_BY_ASPECT, *keywords, "radar", "look", "rotor", "turbine"]
        for name in changes:
            if name not in inputs:
                raise ValueError(f"{name!r} is not an input of this case. {suggest(name, inputs)}")
        if shape := _own(rotor.blade, changes):
            rotor = replace(rotor, blade=replace(rotor.blade, **shape))  # type: ignore[type-var]
        if isinstance(target, Turbine):
            target = replace(replace(target, **_own(target, changes)), rotor=rotor)
        look = replace(look, **_own(look, changes))
        if changes.keys() & _BY_ASPECT:
            look = _by_aspect(look, changes)
        radar = replace(radar, **_own(radar, changes))
        return _Case(target if isinstance(target, Turbine) else rotor, radar, look, options)

    @property
    def size_rad(self) -> float:
        """The rotor's radius in radians of phase, which sets how finely a turn must be sampled."""
        return self.radar.wavenumber_rad_m * rotor_of(self.target).tip_radius_m


def _axis(name: str, values: Any) -> tuple[xr.Variable, list[Any]]:
    """A dimension's labels, and the value behind each."""
    if isinstance(values, str | bytes) or not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1:
        _checks.refuse(f"over[{name!r}]", values, "a list of values, or a dict of label: value")
    _checks.limit_size(f"over[{name!r}]", len(values), "sweep fewer values", limit=MAX_CASES)
    labels = [item.item() if hasattr(item, "item") and np.ndim(item) == 0 else item for item in values]
    items = list(values.values()) if isinstance(values, Mapping) else labels
    is_plain = all(isinstance(label, str) for label in labels) or all(
        isinstance(label, int | float) for label in labels
    )
    if not (labels and is_plain):
        _checks.refuse(
            f"over[{name!r}]", values, "numbers or texts; give other values a dict of label: value"
        )
    if name in _checks.RULES and not isinstance(values, Mapping):
        labels = items = [_checks.check(name, item) for item in items]
    if len(set(labels)) < len(labels):
        _checks.refuse(f"over[{name!r}]", labels, "free of repeats")
    is_measured = not isinstance(values, Mapping) and not isinstance(labels[0], str)
    return xr.Variable(name, labels, units_of(name) if is_measured else {}), items


def _keywords(function: Callable[..., Any]) -> list[str]:
    """The arguments that `function` takes by name after its first three."""
    parameters = list(inspect.signature(function).parameters.values())
    return [
        parameter.name
        for position, parameter in enumerate(parameters)
        if parameter.kind is parameter.KEYWORD_ONLY
        or (position > 2 and parameter.kind is parameter.POSITIONAL_OR_KEYWORD)
    ]


def _compute(function: Callable[..., Any], case: _Case) -> xr.DataArray:
    result = function(case.target, case.radar, case.look, **case.options)
    if isinstance(result, int | float | complex | np.number | np.bool_):
        result = xr.DataArray(result)
    if not isinstance(result, xr.DataArray):
        _checks.refuse("the function's result", type(result).__name__, "a number or an xarray.DataArray")
    name = getattr(getattr(function, "func", function), "__name__", "")
    name = str(result.name or (name if name.isidentifier() else "result"))
    attrs = units_of(name) | describe(case.target, case.radar, case.look) | result.attrs
    return result.rename(name).assign_attrs(attrs)


def _compute_on_worker(function: Callable[..., Any], case: _Case) -> tuple[xr.DataArray, list[Any]]:
    with _CATCHING, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        return _compute(function, case), [warning.message for warning in caught]


def _results(
    function: Callable[..., Any], cases: Iterable[_Case], pool: _pools.Pool | None
) -> Iterator[tuple[int, Callable[[], xr.DataArray]]]:
    """Each case's index with a call that returns its result or raises its error."""

    def fetch(future: Any) -> xr.DataArray:
        result, caught = future.result()
        for warning in caught:
            warn_caller(str(warning), type(warning))
        return result

    if pool is None:
        return ((index, partial(_compute, function, case)) for index, case in enumerate(cases))
    finished = pool.as_finished(partial(_compute_on_worker, function), cases)
    return ((index, partial(fetch, future)) for index, future in finished)


def sweep(
    function: Callable[..., Any],
    rotor: Rotor | Turbine,
    radar: Radar,
    look: Look,
    /,
    *,
    over: Mapping[str, Any],
    scheduler: Any = None,
    **options: Any,
) -> xr.DataArray:
    """`function(rotor, radar, look, **options)` for every combination in `over`, with a dimension for each.

    `over` maps names to lists of values. A name is a field of the radar, look, rotor, blade or turbine,
    `aspect_deg` or `elevation_deg`, or a keyword of `function`. Whole objects ("turbine", "rotor",
    "material" and so on) come in a dict of label: object. `function` returns a number or a DataArray.

    All cases share the finest one's `rotation_deg`. Other coordinates are united, with NaN where a case has
    no value. `scheduler` is the address of a Dask scheduler, or a `distributed.Client`.
    """
    if not callable(function):
        _checks.refuse("function", function, "a function of (rotor, radar, look), such as wtlib.rcs")
    check_case(rotor, radar, look)
    if not (isinstance(over, Mapping) and over):
        _checks.refuse("over", over, "a dict such as {'theta_deg': [20, 45, 89]}")
    if both := over.keys() & options.keys():
        raise ValueError(f"{min(both)} is both swept and fixed; keep one of the two")
    if over.keys() & _BY_ASPECT and over.keys() & {"theta_deg", "phi_deg"}:
        raise ValueError("sweep the look by theta_deg and phi_deg, or by aspect_deg and elevation_deg")
    axes = {name: _axis(name, values) for name, values in over.items()}
    shape = [len(items) for _, items in axes.values()]
    if math.prod(shape) > MAX_CASES:
        raise ValueError(f"a sweep may have {MAX_CASES:,} cases and this has {math.prod(shape):,}")
    base, keywords = _Case(rotor, radar, look, options), _keywords(function)
    grid = itertools.product(*(items for _, items in axes.values()))
    cases = [base.changed(dict(zip(axes, values, strict=True)), keywords) for values in grid]

    stack = Stack({name: labels for name, (labels, _) in axes.items()})
    sizes_rad = [case.size_rad for case in cases]
    finest = int(np.argmax(sizes_rad))
    others = [index for index in range(len(cases)) if index != finest]
    with nullcontext() if scheduler is None else _pools.cluster(scheduler) as pool:
        for _, result in _results(function, [cases[finest]], pool):  # alone, since it shows the size of all
            first = stack.add(finest, result)
        shared = {}
        if min(sizes_rad) < max(sizes_rad) and "rotation_deg" in keywords and "rotation_deg" in first.indexes:
            shared = {"rotation_deg": first.rotation_deg.values}
        rest = (
            replace(case, options=case.options | (shared if case.options.get("rotation_deg") is None else {}))
            for case in map(cases.__getitem__, others)
        )
        for index, result in progress(_results(function, rest, pool), "cases", total=len(others)):
            stack.add(others[index], result)
    return stack.array()
