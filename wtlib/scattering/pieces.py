"""A rotor's echo piece by piece along the blade, for weighting by range cell or antenna beam."""

import math
from collections.abc import Iterator

import numpy as np

from wtlib._types import ComplexArray, FloatArray
from wtlib.scattering import turn
from wtlib.scattering.echo import cylinder_amplitude, has_closed_form
from wtlib.scene.radar import Look, Radar
from wtlib.scene.rotor import Rotor, blade_axes

PIECE_M = 2.0


def turn_angles_deg(rotor: Rotor, radar: Radar) -> FloatArray:
    """Even angles on which the rotor's echo is fully described, with room for a smooth weighting."""
    return turn.even_angles_deg(turn.band_limited_count(radar.wavenumber_rad_m, 1.1 * rotor.tip_radius_m + 5))


def blade_pieces(
    rotor: Rotor, radar: Radar, look: Look, rotation_deg: FloatArray, wavefront: str
) -> Iterator[tuple[FloatArray, ComplexArray]]:
    """Each short piece of the first blade: its centre (n, 3) in the turbine's axes, and amplitude (n,)."""
    axes = blade_axes(rotor, rotation_deg)
    if has_closed_form(rotor):
        edges_m = np.linspace(0, rotor.blade.length_m, math.ceil(rotor.blade.length_m / PIECE_M) + 1)
        for index in range(len(edges_m) - 1):
            ends_m = edges_m[index : index + 2]
            values = cylinder_amplitude(rotor, radar, look, rotation_deg, ends_m, wavefront)[:, 0]
            yield axes[..., 0] * (rotor.hub_radius_m + ends_m.mean()), values
    else:
        from wtlib.facets import sections

        for centre_m, values in sections.pieces(rotor, radar, look, rotation_deg, wavefront):
            yield axes @ centre_m, values
