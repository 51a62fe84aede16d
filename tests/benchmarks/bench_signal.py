"""A long dwell costs one turn plus interpolation, and Monte Carlo trials run many at a time."""

import numpy as np
from measure import best_s, in_fresh_process, table

import wtlib as wt
from wtlib import materials, paper, signal

LOOK = wt.Look(89, 10)
CELLS = signal.RangeCells(pulse_width_s=1e-6)
NOISE = signal.Noise(noise_figure_db=4, bandwidth_hz=1e6)
RADAR_OPTIONS = {"cells": CELLS, "noise": NOISE, "antenna": signal.Antenna(beamwidth_deg=1.4, scan_rpm=12.5)}


def dwell(duration_s, **options):
    turbine = wt.example_turbine("IEA-15")
    return wt.iq(turbine, paper.RADAR, LOOK, prf_hz=4000, duration_s=duration_s, **options)


def pulses_in_a_minute(options):
    return len(dwell(60, **options))


def error_db():
    """The largest error against every facet summed at the pulse's own angle, relative to the peak."""
    turbine, received = wt.example_turbine("IEA-15"), dwell(60)
    strongest = np.argsort(abs(received.values))[-100:]
    chosen = received[np.union1d(strongest, np.arange(0, len(received), 599))]
    options = {"rotation_deg": 6 * turbine.rotor.rpm * chosen.time_s, "wavefront": "spherical"}
    direct = wt.amplitude(turbine, paper.RADAR, LOOK, method="direct", **options).values
    found = chosen.values / np.sqrt(paper.RADAR.received_w_per_m2)
    return 20 * np.log10(abs(found - direct).max() / abs(direct).max())


def trial_speedup():
    """One dwell through the public functions, against one trial of the comparison, set-up included."""
    surveillance = signal.Surveillance(prf_hz=1000, pulses=16, cells=CELLS, noise=NOISE, pfa=0.1)
    case = paper.SLOW_ROTOR, paper.RADAR, LOOK
    options = {"absorber": materials.salisbury_screen(2.4e9), "speed_m_s": [80], "target_rcs_m2": [1]}

    def together(trials):
        return signal.compare_mitigation(*case, surveillance=surveillance, trials=trials, **options)

    def alone():
        cells = signal.RangeCells(pulse_width_s=1e-6, near_m=18_600, far_m=21_300)
        targets = [signal.Target(range_m=20e3, speed_m_s=80, rcs_m2=1, swerling=1)]
        received = wt.iq(*case, prf_hz=1000, duration_s=0.016, cells=cells, noise=NOISE, targets=targets)
        power = signal.filter_bank(received, pulses=16)
        return power > signal.cfar_threshold(power, pfa=0.01, kind="ordered")

    return best_s(alone) / (best_s(lambda: together(50_000), repeat=2) / 50_000)


def main():
    dwell(0.1)  # compile the kernel and build the mesh
    rows = []
    for label, options, targets in (
        ("", {}, ("at most 2", "under 1,000 MB")),
        (", with range cells, a scanning beam and noise", RADAR_OPTIONS, ("", "")),
    ):
        short_s, long_s = (best_s(lambda s=s, o=options: dwell(s, **o), repeat=5) for s in (6, 60))
        _, peak_mb = in_fresh_process(pulses_in_a_minute, options)
        rows.append((f"Time for 60 s over time for 6 s{label}", f"{long_s / short_s:.2f}", targets[0]))
        rows.append((f"Peak memory for 60 s{label}", f"{peak_mb:.0f} MB", targets[1]))
    rows.append(("Error against the direct sum", f"{error_db():.0f} dB", "−60 dB"))
    table("A dwell on the IEA 15 MW at 4 kHz", ["Measure", "Result", "Target"], rows)
    row = (
        "One trial of one method alone, over one trial of all 16 in a run of 50,000",
        f"{trial_speedup():.0f}×",
    )
    table("Monte Carlo trials on the paper's rotor", ["Measure", "Result"], [row])


if __name__ == "__main__":
    main()
