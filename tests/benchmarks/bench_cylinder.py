"""The closed form against the paper's method: numerical integration over ψ for each strip."""

import numpy as np
from measure import best_s, in_fresh_process, table
from scipy.special import roots_legendre

import wtlib as wt
from wtlib.paper import RADAR, SLOW_ROTOR

LOOK = wt.Look(89, 10)


def closed_form(angles_deg):
    return wt.amplitude(SLOW_ROTOR, RADAR, LOOK, rotation_deg=angles_deg).values


def by_strips(angles_deg, nodes, *, shared):
    """Gauss-Legendre over the lit half of each of 103 strips. `shared` lets a blade's strips share it."""
    k, step_m = RADAR.wavenumber_rad_m, 34 / 103
    chi, weight = (np.pi / 2 * part for part in roots_legendre(nodes))
    q = np.sin(np.radians(89)) * np.cos(np.radians(10 - np.add.outer([0, 120, 240], angles_deg)))
    facing = np.sqrt(1 - q**2)[..., None] * np.cos(chi)
    total = 0
    for strip in range(103):
        if strip == 0 or not shared:
            around = 0.5 * (facing * np.exp(1j * k * facing)) @ weight
            around *= step_m * np.sinc(k * step_m * q / np.pi)
        total = total + around * np.exp(2j * k * q * (strip + 0.5) * step_m)
    return -1j * k / np.sqrt(np.pi) * total.sum(axis=0)


def timed(count):
    angles_deg = np.linspace(0, 360, count)
    return best_s(lambda: closed_form(angles_deg))


def main():
    many_deg, few_deg = np.linspace(0, 360, 100_000), np.linspace(0, 360, 721)
    phases = 1j * np.random.default_rng(0).uniform(-4e3, 4e3, 100_000)
    exponential_s = best_s(lambda: np.exp(phases), 20) / len(phases)
    exact = closed_form(few_deg)
    nodes = next(
        n for n in range(20, 200, 2) if abs(by_strips(few_deg, n, shared=True) - exact).max() < 180e-6
    )
    costs = {
        "`amplitude` (target: at most 10)": best_s(lambda: closed_form(many_deg), 10) / len(many_deg),
        f"{nodes} points over ψ for each strip": best_s(lambda: by_strips(few_deg, nodes, shared=False))
        / 721,
        "The same, shared by a blade's strips": best_s(lambda: by_strips(few_deg, nodes, shared=True)) / 721,
    }
    rows = [(name, f"{cost_s / 3 / exponential_s:,.1f}") for name, cost_s in costs.items()]
    table(
        "Cylinder rotor, to 10⁻⁶ of the flash", ["Method", "Complex exponentials per blade and angle"], rows
    )
    (small_s, small_mb), (large_s, large_mb) = (in_fresh_process(timed, n) for n in (100_000, 1_000_000))
    row = ["100,000 to 1,000,000", f"{large_s / small_s:.1f}×", f"{large_mb / small_mb:.1f}×"]
    table("Cylinder rotor at ten times the angles", ["Angles", "Time", "Peak memory"], [row])


if __name__ == "__main__":
    main()
