"""How strongly each turbine returns, over one turn of its rotor."""

import math

import numpy as np
import pandas as pd
from scipy import fft

from wtlib._types import FloatArray
from wtlib.farm.placement import Farm, checked_geometry, turbines_in_view
from wtlib.farm.surveillance import SurveillanceRadar, cnr_per_m2, scan_leakage
from wtlib.scattering import turn
from wtlib.scattering.doppler import max_doppler_hz
from wtlib.scattering.echo import amplitude
from wtlib.scattering.pieces import turn_angles_deg
from wtlib.scene.radar import Look
from wtlib.scene.rotor import Rotor
from wtlib.scene.turbine import Turbine, rotor_of
from wtlib.signal.filters import cancelled

_OVERSAMPLING = 7  # steps this much finer than the echo's bandwidth needs miss a flash's peak by 0.02 dB
_FLOOR = 1e-30  # a perfect canceller's residue reads −300 dB


def decibels(power: FloatArray) -> FloatArray:
    return 10 * np.log10(np.maximum(power, _FLOOR))


def turn_rcs_m2(
    target: Rotor | Turbine, radar: SurveillanceRadar, range_m: float, look: Look
) -> tuple[FloatArray, FloatArray, float]:
    """σ at even steps over a turn, the same at the canceller's output, and the σ of the steady part."""
    rotor, at_range = rotor_of(target), radar.at(range_m)
    angles_deg = turn_angles_deg(rotor, at_range)
    echo = amplitude(target, at_range, look, rotation_deg=angles_deg, wavefront="spherical").values
    # Each harmonic of the turn is a steady Doppler line, which the canceller scales by its response there.
    doppler_hz = fft.fftfreq(len(echo), 1 / len(echo)) * rotor.rpm / 60
    lines = np.exp(2j * math.pi * np.outer(np.arange(radar.mti_pulses), doppler_hz / radar.prf_hz))
    residue = fft.ifft(fft.fft(echo) * cancelled(lines, radar.mti_pulses, 0)[0])
    finer = turn.interpolator(turn.even_angles_deg(fft.next_fast_len(_OVERSAMPLING * len(echo))))
    return np.abs(finer(echo)) ** 2, np.abs(finer(residue)) ** 2, abs(echo.mean()) ** 2


def study(farm: Farm, radar: SurveillanceRadar, /, *, wind_from_deg: float) -> pd.DataFrame:
    """`geometry`, and each turbine's echo over a turn: tower included, by a spherical wave.

    The clutter-to-noise ratios (`cnr`) are for one pulse, with the beam on the turbine's bearing and
    all of the turbine in one range cell. `share_above_threshold` is the share of the time for which that
    echo exceeds the radar's threshold. Columns that start with `mti_` are measured after the canceller.
    A scanning beam also lets some of the tower through it, and `scan_residue_cnr_db` is the peak of that.
    A turbine partly below the horizon counts whole; one wholly below has NaN levels and shares of 0.
    """
    table = checked_geometry(farm, radar, wind_from_deg)
    per_m2 = cnr_per_m2(radar, table.range_m.to_numpy(), table.elevation_deg.to_numpy())
    threshold = 10 ** (radar.threshold_db / 10)
    peak_m2, mean_m2 = np.full((2, 2, len(table)), np.nan)
    tip_hz, steady_m2 = np.full((2, len(table)), np.nan)
    share = np.zeros((2, len(table)))
    for row, turbine, look in turbines_in_view(farm, table, "turbines"):
        tip_hz[row.Index] = max_doppler_hz(turbine, radar.at(row.range_m), look)
        *stages, steady_m2[row.Index] = turn_rcs_m2(turbine, radar, row.range_m, look)
        for stage, sigma in enumerate(stages):
            peak_m2[stage, row.Index], mean_m2[stage, row.Index] = sigma.max(), sigma.mean()
            share[stage, row.Index] = np.mean(sigma * per_m2[row.Index] > threshold)
    table = table.assign(peak_rcs_dbsm=decibels(peak_m2[0]), mean_rcs_dbsm=decibels(mean_m2[0]))
    table["tip_doppler_hz"] = tip_hz
    for stage, prefix in enumerate(("", "mti_")):
        table[f"{prefix}peak_cnr_db"] = decibels(peak_m2[stage] * per_m2)
        table[f"{prefix}mean_cnr_db"] = decibels(mean_m2[stage] * per_m2)
        table[f"{prefix}share_above_threshold"] = share[stage]
    return table.assign(scan_residue_cnr_db=decibels(steady_m2 * per_m2 * scan_leakage(radar)))
