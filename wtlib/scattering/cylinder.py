"""Physical Optics for a conducting cylinder in closed form: Eqs. (18) and (19), corrected."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import j1, roots_legendre, y1

from wtlib._types import ComplexArray, FloatArray
from wtlib.scattering.wavefront import flat_length_m
from wtlib.scene.radar import Radar

_TABLE_END = 25.0


@cache
def _table() -> Callable[[FloatArray], ComplexArray]:
    from scipy.interpolate import CubicSpline

    x = np.linspace(0, _TABLE_END, 1001)
    nodes, weights = roots_legendre(64)
    cosine = np.cos(nodes * np.pi / 2)
    return CubicSpline(x, np.exp(1j * np.outer(x, cosine)) @ (cosine * weights * np.pi / 2))


def lit_half_integral(x: ArrayLike) -> ComplexArray:
    """I(x) = ∫ cosχ exp(jx cosχ) dχ over ±π/2 = 2 − πH₁(x) + jπJ₁(x), for x ≥ 0, within 10⁻⁷.

    SciPy's Struve function H₁ would cost far more than all the rest. Small x comes from a table,
    and large x from the asymptotic series of H₁ − Y₁ (DLMF 11.6.1).
    """
    x = np.asarray(x, dtype=float)
    result = np.empty(x.shape, complex)
    small = x < _TABLE_END
    result[small] = _table()(x[small])
    large = x[~small]
    inverse = 1 / large**2
    result.real[~small] = -np.pi * y1(large) - 2 * inverse * (1 - 3 * inverse * (1 - 15 * inverse))
    result.imag[~small] = np.pi * j1(large)
    return result


def _centred(q: FloatArray, length_m: float, radius_m: float, k_rad_m: float) -> ComplexArray:
    """Amplitude of a cylinder about its own centre; q is the cosine from its axis to the radar."""
    s = np.sqrt(np.maximum(1 - q**2, 0))
    along_m = length_m * np.sinc(k_rad_m * length_m / np.pi * q)
    return (
        -1j
        * k_rad_m
        / math.sqrt(math.pi)
        * (radius_m * s * along_m)
        * lit_half_integral(2 * k_rad_m * radius_m * s)
    )


def plane_wave(
    q: FloatArray, zeta_m: FloatArray, length_m: float, radius_m: float, radar: Radar
) -> ComplexArray:
    """Amplitude over (q, ζ) of equal lengths of cylinder centred at distances ζ from the apex."""
    k_rad_m = radar.wavenumber_rad_m
    return _centred(q, length_m, radius_m, k_rad_m)[:, None] * np.exp(2j * k_rad_m * np.outer(q, zeta_m))


def spherical_wave(
    q: FloatArray, zeta_m: FloatArray, length_m: float, radius_m: float, radar: Radar
) -> ComplexArray:
    """As `plane_wave`, in pieces so short that each sees a flat wave from its own direction."""
    k_rad_m, range_m, q = radar.wavenumber_rad_m, radar.range_m, q[:, None]
    pieces = math.ceil(length_m / flat_length_m(radar, zeta_m.max() + length_m / 2))
    piece_m = length_m / pieces
    total = np.zeros((len(q), len(zeta_m)), complex)
    for piece in range(pieces):
        centre_m = zeta_m + (piece + 0.5) * piece_m - length_m / 2
        shrink_m2 = centre_m * (2 * range_m * q - centre_m)  # R₀² − R², free of cancellation
        distance_m = np.sqrt(range_m**2 - shrink_m2)
        local_q = (range_m * q - centre_m) / distance_m
        # The path is shorter than R₀ by the first term; the second is the wave's mean bulge over the piece.
        nearer_m = shrink_m2 / (range_m + distance_m) - (1 - local_q**2) * piece_m**2 / (24 * distance_m)
        # The wall is nearer than the axis, and curves away faster from a nearby source.
        spreading = (range_m / distance_m) ** 2 * (1 + 1.5 * radius_m / distance_m)
        total += _centred(local_q, piece_m, radius_m, k_rad_m) * spreading * np.exp(2j * k_rad_m * nearer_m)
    return total
