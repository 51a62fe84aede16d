"""Timing, peak memory and tables for the benchmarks."""

import multiprocessing
import re
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def best_s(function, repeat=3):
    """The shortest of several runs, which is the least disturbed."""
    times_s = []
    for _ in range(repeat):
        start_s = time.perf_counter()
        function()
        times_s.append(time.perf_counter() - start_s)
    return min(times_s)


def _with_peak_mb(function, *args):
    result = function(*args)
    if sys.platform == "linux":  # ru_maxrss would include the parent's peak from before exec
        return result, int(
            re.search(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[1]
        ) * 1024 / 1e6
    return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(function, *args):
    """The result of a module-level function, and the peak memory in MB of the new process that ran it."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak_mb, function, *args).result()


def table(title, header, rows):
    print(f"\n## {title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
