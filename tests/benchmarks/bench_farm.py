"""A farm of IEA 15 MW turbines: time, memory, growth with the count, and the wind sweep's error."""

import argparse
import math
import time

import numpy as np
import pandas as pd
from measure import in_fresh_process, table

import wtlib as wt

RADAR = wt.farm.SurveillanceRadar()
WIND_FROM_DEG = 270  # edge-on, where a turn takes the most samples


def square_farm(count):
    """Rows 1.2 km apart, from 15 km north of a radar that is high enough to see them all."""
    side = math.ceil(math.sqrt(count))
    row, place = np.divmod(np.arange(count), side)
    layout = pd.DataFrame({"east_m": 1200 * (place - side / 2), "north_m": 15e3 + 1200 * row})
    return wt.farm.Farm(layout, wt.example_turbine("IEA-15"), wt.farm.Site(east_m=0, north_m=0, height_m=100))


def seconds(count, steps):
    wt.farm.study(square_farm(1), RADAR, wind_from_deg=0)  # loads the compiled kernel
    farm, times_s = square_farm(count), []
    assert (wt.farm.geometry(farm, wind_from_deg=0).in_view != "none").all()
    for step in steps:
        start_s = time.perf_counter()
        getattr(wt.farm, step)(farm, RADAR, wind_from_deg=WIND_FROM_DEG)
        times_s.append(time.perf_counter() - start_s)
    return times_s


def speed(first, *larger):
    times_s, peak_mb = in_fresh_process(seconds, first, ["study", "scan", "range_doppler"])
    parts = " + ".join(f"{time_s:.0f}" for time_s in times_s)
    rows = [
        [
            f"{first} turbines: table + scan + range-Doppler map",
            f"{parts} = {sum(times_s):.0f} s",
            "about 60 s for 100",
        ],
        [f"{first} turbines: peak memory", f"{peak_mb:.0f} MB", "under 2,000 MB"],
    ]
    for count in larger:
        [time_s], peak_mb = in_fresh_process(seconds, count, ["study"])
        ratio = (time_s / count) / (times_s[0] / first)
        rows.append(
            [
                f"{count} turbines: the table's time a turbine, over that for {first}",
                f"{ratio:.2f}",
                "1 or less",
            ]
        )
        rows.append([f"{count} turbines: peak memory", f"{peak_mb:.0f} MB", "under 2,000 MB"])
    table("A farm, one wind direction", ["Case", "Measured", "Target"], rows)


def reuse():
    """Nine turbines that fill one group's span of ranges, against a full study at each of 24 winds."""
    place = np.arange(9)
    layout = pd.DataFrame({"east_m": 700 * (place * 4 % 9), "north_m": 18e3 + 600 * place})
    farm = wt.farm.Farm(layout, wt.example_turbine("IEA-15"), wt.farm.Site(east_m=0, north_m=0))
    winds_deg, start_s = np.arange(7, 360, 15), time.perf_counter()
    sweep = wt.farm.wind_sweep(farm, RADAR).sel(wind_from_deg=winds_deg)
    middle_s = time.perf_counter()
    studies = [wt.farm.study(farm, RADAR, wind_from_deg=wind_deg) for wind_deg in winds_deg]
    gain = (time.perf_counter() - middle_s) * 360 / len(winds_deg) / (middle_s - start_s)
    names = ("mti_peak_cnr_db", "mti_mean_cnr_db", "mti_share_above_threshold")
    exact = {name: np.array([study[name] for study in studies]) for name in names}
    exact["total_cnr_db"] = 10 * np.log10((10 ** (exact["mti_mean_cnr_db"] / 10)).sum(axis=1))
    rows = []
    for name, values in exact.items():
        errors = np.percentile(np.abs(sweep[name].values - values), [50, 95, 100])
        rows.append([name, *(f"{error:.3f}" if "share" in name else f"{error:.2f}" for error in errors)])
    title = f"Error of the wind sweep, which is {gain:.0f} times as fast as 360 studies of nine turbines"
    table(title, ["Quantity", "Median", "95th percentile", "Largest"], rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--counts", type=int, nargs="+", default=[100, 1000], help="turbines in each farm")
    speed(*parser.parse_args().counts)
    reuse()
