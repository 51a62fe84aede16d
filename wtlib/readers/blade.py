"""One blade, from an STL mesh or a table of span and radius."""

import os
from pathlib import Path

import numpy as np

from wtlib import _checks
from wtlib._types import FloatArray
from wtlib.readers.references import located, warn
from wtlib.readers.stl import read_stl
from wtlib.readers.table import Column, Table, read_table, split_unit
from wtlib.readers.table_cells import METRES, readings
from wtlib.readers.text import FilePath
from wtlib.readers.winding import area_vectors, wound_outward
from wtlib.scene.blades import MeshBlade, RoundBlade

UNITS = ("m", "cm", "mm", "ft", "in")
AXES = {sign + letter: float(f"{sign}1") * np.eye(3)[i] for i, letter in enumerate("xyz") for sign in "+-"}

_HEADINGS = {
    "span": ("span", "bladespan", "spanwiseposition", "spanposition", "distancefromroot"),
    "radius": ("radius", "bladeradius", "sectionradius"),
    "diameter": ("diameter", "bladediameter", "sectiondiameter"),
}


def load_blade(
    path: FilePath, *, units: str | None = None, span_axis: str | None = None, leading_edge: str | None = None
) -> MeshBlade | RoundBlade:
    """A `MeshBlade` from an .stl file or a .zip of one, or a `RoundBlade` from a table of span and radius.

    `units` is "m", "cm", "mm", "ft" or "in". For a mesh, `span_axis` is the file's direction from root to
    tip and `leading_edge` the one that the leading edge faces, each like "+z" or "-y". What neither the
    file nor these state is inferred with a warning, or refused if the file allows several readings.
    """
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        _checks.refuse("path", path, "the path of a file")
    if units is not None:
        _checks.choice("units", units, options=UNITS)
    span_axis, leading_edge = _axis("span_axis", span_axis), _axis("leading_edge", leading_edge)
    suffix = Path(path).suffix.lower()
    if suffix in (".stl", ".zip"):
        return _mesh_blade(path, units, span_axis, leading_edge)
    if suffix in (".yaml", ".yml", ".fst"):
        raise ValueError(f"{path}: this is a turbine's file; its blade is load_turbine(path).rotor.blade")
    if span_axis or leading_edge:
        raise ValueError(
            f"{path}: span_axis and leading_edge are for .stl files, and this is read as a table"
        )
    return _round_blade(path, units)


def _axis(name: str, value: str | None) -> str | None:
    if value is None:
        return None
    signed = value.lower().replace("−", "-").rjust(2, "+") if isinstance(value, str) else ""
    return signed if signed in AXES else _checks.choice(name, value, options=list(AXES))


def _likely_units(length: float, path: FilePath) -> str:
    """Metres for what could be a blade in metres, and millimetres for what can be one in nothing else."""
    if length <= 250:
        return "m"
    if 16_000 <= length <= 250_000:
        return "mm"
    sizes = ", ".join(f"{length * METRES[unit]:.4g} m if they are {unit!r}" for unit in UNITS[1:])
    raise ValueError(f"{path}: its units are ambiguous, so pass units=. The blade's length is {sizes}.")


def _mesh_blade(
    path: FilePath, units: str | None, span_axis: str | None, leading_edge: str | None
) -> MeshBlade:
    triangles = read_stl(path)
    if np.abs(triangles).max() > 1e12:
        raise ValueError(f"{path}: a vertex lies at {np.abs(triangles).max():.3g}; the file is damaged")
    triangles = triangles[area_vectors(triangles).any(axis=1)]
    if not len(triangles):
        raise ValueError(f"{path}: no facet has any area")
    extents = np.ptp(triangles, axis=(0, 1))
    assumed = {}
    if span_axis is None:
        if extents.max() < 1.5 * np.median(extents):
            size = " by ".join(f"{extent:.4g}" for extent in extents)
            raise ValueError(f"{path}: the span axis is ambiguous in a mesh of {size}; pass span_axis=")
        span_axis = assumed["span_axis"] = _root_to_tip(triangles, int(extents.argmax()))
    along = "xyz".index(span_axis[1])
    if units is None:
        units = assumed["units"] = _likely_units(extents[along], path)
    triangles_m, notes = wound_outward(triangles * METRES[units], along)
    if extents[along] < extents.max() / 1.5:
        notes.append(f"span_axis is {span_axis!r}, but the mesh is longest along {'xyz'[extents.argmax()]}")
    if leading_edge is None:
        leading_edge = assumed["leading_edge"] = _blunt_side(triangles_m, span_axis)
    if leading_edge[1] == span_axis[1]:
        _checks.refuse("leading_edge", leading_edge, f"across the span axis, {span_axis!r}")

    # A rotation and never a mirror, so the suction side follows from the other two directions.
    x, y = AXES[span_axis], AXES[leading_edge]
    triangles_m = triangles_m @ np.column_stack([x, y, np.cross(x, y)])
    root_m = _root_m(triangles_m)
    with located(f"{path}, read in {units}"):
        blade = MeshBlade(triangles_m - root_m + 0.0, name=Path(path).name)
    if np.linalg.norm(root_m) > 1e-3 * blade.length_m:
        notes.append(
            f"the root lay {root_m[0]:.4g} m along the span and {np.hypot(*root_m[1:]):.4g} m aside of the "
            "file's origin, and was moved there; give the Rotor its hub_radius_m"
        )
    if assumed:
        stated = ", ".join(f"{name}={value!r}" for name, value in sorted(assumed.items(), reverse=True))
        length = f"for a blade {blade.length_m:.4g} m long"
        notes.insert(0, f"STL has no units or axes, so {stated} was assumed, {length}; pass these to confirm")
    if notes:
        warn(path, ". Also, ".join(notes) + ".")
    return blade


def _root_to_tip(triangles: FloatArray, axis: int) -> str:
    """The root is the stouter end, or else the one nearer the origin."""
    span = triangles[..., axis]
    low, high = span.min(), span.max()
    across = np.delete(triangles, axis, axis=2)
    ends = (span <= low + 0.05 * (high - low), span >= high - 0.05 * (high - low))
    first, last = (np.ptp(across[end], axis=0).sum() for end in ends)
    rises = first > last if max(first, last) > 1.2 * min(first, last) else abs(low) <= abs(high)
    return ("+" if rises else "-") + "xyz"[axis]


def _blunt_side(triangles: FloatArray, span_axis: str) -> str:
    """The way that the outer half's leading edge faces: along the chord, to the rounder of its two ends."""
    span = triangles @ AXES[span_axis]
    vectors = area_vectors(triangles[span.max(axis=1) >= (span.min() + span.max()) / 2])
    across = [axis for axis in range(3) if "xyz"[axis] != span_axis[1]]
    seen = np.abs(vectors[:, across]).sum(axis=0)
    if seen.min() > 0.9 * seen.max() or not seen.any():  # a round blade: wtlib's own axes, or windIO's
        return {"x": "+y", "y": "-x", "z": "-y"}[span_axis[1]]
    chord = across[int(seen.argmin())]
    facing = vectors[:, chord] ** 3 / np.maximum((vectors**2).sum(axis=1), 1e-300)
    return ("-" if facing.sum() < -0.01 * np.abs(facing).sum() else "+") + "xyz"[chord]


def _root_m(triangles_m: FloatArray) -> FloatArray:
    """Where the pitch axis meets the root: on the file's own axis if that passes through the root."""
    span_m = triangles_m[..., 0]
    root = triangles_m[span_m <= span_m.min() + 0.01 * np.ptp(span_m)][:, 1:]
    low, high = root.min(axis=0), root.max(axis=0)
    return np.r_[span_m.min(), (0, 0) if (low * high <= 0).all() else (low + high) / 2]


def _quantity(heading: str) -> str:
    name = split_unit(heading)[0]
    return next((quantity for quantity, names in _HEADINGS.items() if name in names), "")


def _round_blade(path: FilePath, units: str | None) -> RoundBlade:
    table = read_table(path, known=lambda heading: bool(_quantity(heading)), wanted="span_m and radius_m")
    span = table.find(lambda heading: _quantity(heading) == "span", "the span")
    width = table.find(lambda heading: _quantity(heading) == "radius", "the radius") or table.find(
        lambda heading: _quantity(heading) == "diameter", "the diameter"
    )
    if span is None or width is None:
        headings = [column.heading for column in table.columns]
        table.refuse(f"a column for {'radius' if span else 'span'} is missing; the headings are {headings}")
    for column in (span, width):
        if units and column.unit and column.unit != units:
            table.refuse(f"it is in {column.unit}, but units={units!r} was given", column=column)
    bare = [column.heading for column in (span, width) if not (units or _has_units(column))]
    if bare:
        units = span.unit or width.unit or _likely_units(_largest(span), path)
    span_m = table.lengths_m(span, largest_m=1000, unit=span.unit or units or "")
    radius_m = table.lengths_m(width, largest_m=100, unit=width.unit or units or "")
    radius_m = radius_m / 2 if _quantity(width.heading) == "diameter" else radius_m

    order = -1 if span_m[0] > span_m[-1] else 1  # a table may run from the tip
    _refuse_rows(table, span, (span_m < 0) | (span_m > 1000), "a span must be from 0 to 1000 m")
    _refuse_rows(table, span, np.r_[False, order * np.diff(span_m) < 0], "the spans must be in order")
    _refuse_rows(table, width, (radius_m < 0) | (radius_m > 100), "a radius must be from 0 to 100 m")
    if len(span_m) < 2:
        table.refuse("a blade needs at least two rows, and this is the only one", index=0)
    with located(table.source):
        blade = RoundBlade(tuple(span_m[::order]), tuple(radius_m[::order]))
    if bare:
        warn(
            table.source,
            f"no unit is given for {' and '.join(map(repr, bare))}, so units={units!r} was assumed, for a "
            f"blade {blade.length_m:.4g} m long. Pass units=, or put the unit in the heading, as in span_m.",
        )
    return blade


def _has_units(column: Column) -> bool:
    return bool(column.unit) or any(readings(cell)[1] for cell in column.cells)


def _largest(column: Column) -> float:
    """The greatest number in a column, taking 1,234 at its smaller reading."""
    return max(min(readings(cell)[0].values(), default=0) for cell in column.cells)


def _refuse_rows(table: Table, column: Column, wrong: np.ndarray, cause: str) -> None:
    if wrong.any():
        index = int(wrong.argmax())
        table.refuse(f"{cause}; got {column.cells[index]!r}", index=index, column=column)
