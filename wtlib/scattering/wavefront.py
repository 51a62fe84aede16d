"""When a wave may be taken as flat."""

import math

from wtlib import _checks
from wtlib._warn import warn_caller
from wtlib.scene.radar import Radar
from wtlib.scene.rotor import Rotor
from wtlib.scene.turbine import Turbine, rotor_of


class NearFieldWarning(UserWarning):
    """A plane wave was asked for where it overstates a flash by about 1 dB or more."""


def flat_length_m(radar: Radar, reach_m: float) -> float:
    """A length, within `reach_m` of the apex, over which the two-way phase bends by 0.01 rad at most."""
    nearest_m = max(radar.range_m - reach_m, radar.range_m / 3)
    return math.sqrt(0.04 * nearest_m / radar.wavenumber_rad_m)


def check_wavefront(target: Rotor | Turbine, radar: Radar, wavefront: str) -> None:
    """Refuse a radar that stands among the blades, and warn of a plane wave in the near field."""
    rotor = rotor_of(target)
    if _checks.check("wavefront", wavefront) == "spherical":
        if radar.range_m < 1.5 * rotor.tip_radius_m:
            allowed = f"at least {1.5 * rotor.tip_radius_m:g} (1.5 tip radii) for a spherical wave"
            _checks.refuse("range_m", radar.range_m, allowed)
        return
    size_m, part = rotor.blade.length_m, "blade"
    if rotor.blades % 2 == 0:  # opposite blades flash as one
        size_m, part = 2 * rotor.tip_radius_m, "pair of blades"
    if isinstance(target, Turbine) and target.tower and target.tower.height_m[-1] > size_m:
        size_m, part = target.tower.height_m[-1], "tower"
    far_field_m = 2 * size_m**2 / radar.wavelength_m
    if radar.range_m < far_field_m / 2:
        warn_caller(
            f"range_m={radar.range_m:g} is far short of the far field of a {size_m:.4g} m {part}, which "
            f"starts at {far_field_m / 1e3:.4g} km, so a plane wave can overstate flashes by 1 dB or much "
            'more. Use wavefront="spherical".',
            NearFieldWarning,
        )
