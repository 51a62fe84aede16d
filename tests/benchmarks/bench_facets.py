"""The facet kernel and the sections on the IEA 15 MW blade, beside open-rcs.

Set WTLIB_OPEN_RCS to a checkout of sanbales/open-rcs (it needs numpy-stl) to run it on the same mesh.
Without it, the yardstick is 3.3 NumPy complex exponentials per facet and angle, which is what it cost
in an earlier trial.
"""

import os
import sys
import tempfile
import time
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import trimesh
from measure import best_s, in_fresh_process, table

import wtlib as wt
from wtlib.paper import RADAR

warnings.simplefilter("ignore", wt.NearFieldWarning)
LOOK, TURN = wt.Look(89, 0), 28_800


def open_rcs(folder, mesh_m):
    """Seconds per angle, leaving out its set-up and compilation, and σ at φ = 0°, 1.8°, ..."""
    sys.path.insert(0, str(Path(folder, "src")))
    import open_rcs as peer

    with tempfile.TemporaryDirectory() as scratch:
        trimesh.Trimesh(**trimesh.triangles.to_kwargs(mesh_m), process=False).export(f"{scratch}/blade.stl")
        geometry = peer.build_geometry_from_stl(f"{scratch}/blade.stl", 0)
    sweep = peer.AngleSweep(0, 360, 1.8, 89, 89, 1)
    config = peer.MonostaticSimulationConfig("blade", 2.7e9, 0, 0, 0, sweep, peer.MaterialConfig(0, ""), True)
    ticks_s = []
    result = peer.simulate_monostatic(config, geometry, lambda *_: ticks_s.append(time.perf_counter()))
    return np.diff(ticks_s[2:]).mean(), 10 ** (result.rcs_theta_db.ravel() / 10)


def against_the_peer():
    rotor = replace(wt.example_turbine("IEA-15").rotor, blades=1, cone_deg=0, tilt_deg=0)
    mesh_m, angles_deg = wt.rotor_mesh(rotor, RADAR), np.arange(TURN) * 360 / TURN
    directions = np.array([wt.Look(89, phi_deg).direction for phi_deg in angles_deg[::12]])
    direct_s = best_s(lambda: wt.mesh_amplitude(mesh_m, directions, RADAR)) / len(directions)
    if folder := os.environ.get("WTLIB_OPEN_RCS"):
        peer, (peer_s, peer_m2) = "open-rcs", open_rcs(folder, mesh_m)
        ours = np.abs(wt.mesh_amplitude(mesh_m, directions[::12], RADAR))
        gap_db = 20 * np.log10(np.abs(np.sqrt(peer_m2[: len(ours)]) - ours).max() / ours.max())
        rows = [("Largest difference from open-rcs, against the peak", f"{gap_db:.0f} dB", "", "")]
    else:
        phases = 1j * np.random.default_rng(0).uniform(-4e3, 4e3, len(mesh_m))
        peer, peer_s, rows = "the yardstick", 3.3 * best_s(lambda: np.exp(phases), 20), []

    def turn(**options):
        return wt.amplitude(rotor, RADAR, LOOK, rotation_deg=angles_deg, **options).values

    first_s = best_s(turn, 1)
    direct = turn(method="direct")
    error_db = 20 * np.log10(np.abs(turn() - direct).max() / np.abs(direct).max())
    rows[:0] = [
        ("Per facet and angle", f"{peer_s / direct_s:,.0f}×", "20×", "50×"),
        (f"A turn of {TURN:,} angles", f"{peer_s * TURN / best_s(turn, 5):,.0f}×", "500×", "3,000×"),
        ("The same, first call, with meshing", f"{peer_s * TURN / first_s:,.0f}×", "", ""),
        ("Error of the fast path against the direct sum", f"{error_db:.0f} dB", "−60 dB", "−80 dB"),
    ]
    cost_ns = peer_s / len(mesh_m) * 1e9
    title = f"IEA 15 MW blade, {len(mesh_m):,} facets, against {peer} at {cost_ns:.0f} ns a facet and angle"
    table(title, ["", "Measured", "Must reach", "Goal"], rows)


def one_case(name="IEA-15", frequency_hz=2.7e9, refine=1, angles=TURN, wavefront="plane"):
    """Facets in a blade, and seconds for the whole turbine once it is meshed."""
    turbine, radar = wt.example_turbine(name), replace(RADAR, frequency_hz=frequency_hz)
    options = {
        "rotation_deg": angles and np.arange(angles) * 360 / angles,
        "refine": refine,
        "wavefront": wavefront,
    }
    seconds = best_s(lambda: wt.rcs(turbine, radar, LOOK, **options))
    return len(wt.rotor_mesh(replace(turbine.rotor, blades=1), radar, refine=refine)), seconds


def growth():
    cases = {
        f"IEA 15 MW, 2.7 GHz, {TURN:,} angles": (),
        "Ten times the facets": ("IEA-15", 2.7e9, 10**0.5),
        "Ten times the angles": ("IEA-15", 2.7e9, 1, 10 * TURN),
        "10 GHz": ("IEA-15", 1e10),
        "Spherical wave": ("IEA-15", 2.7e9, 1, TURN, "spherical"),
        "IEA 22 MW, default angles, spherical (under 1 GB)": ("IEA-22", 2.7e9, 1, None, "spherical"),
    }
    runs = [in_fresh_process(one_case, *arguments) for arguments in cases.values()]
    base_s = runs[0][0][1]
    rows = [
        (name, f"{facets:,}", f"{seconds:.2f} s", f"{seconds / base_s:.1f}×", f"{peak_mb:.0f} MB")
        for name, ((facets, seconds), peak_mb) in zip(cases, runs, strict=True)
    ]
    table(
        "Growth, for a whole turbine",
        ["Case", "Facets a blade", "Time", "Against the first", "Peak memory"],
        rows,
    )


if __name__ == "__main__":
    against_the_peer()
    growth()
