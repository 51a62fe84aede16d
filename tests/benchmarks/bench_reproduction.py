"""Time and peak memory of `wtlib run`, which reproduces the paper, with its kernels included."""

import re
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil
from measure import table

SAMPLE_S = 0.05


def peak_bytes(process):
    """Linux keeps each process's high-water mark, which no sampling can miss. Elsewhere, the present size."""
    with suppress(OSError, psutil.Error, TypeError):  # it may have just ended
        if sys.platform == "linux":
            return 1024 * int(
                re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1]
            )
        return process.memory_info().rss
    return 0


def reproduce(folder):
    """Seconds, and the largest sum in MB over the processes that were alive together."""
    start_s, peak = time.perf_counter(), 0
    command = [sys.executable, "-m", "wtlib", "run", "--output-dir", folder]
    run = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while run.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, sum(map(peak_bytes, [run, *run.children(recursive=True)])))
        time.sleep(SAMPLE_S)
    if run.returncode:
        sys.exit("wtlib run failed")
    return time.perf_counter() - start_s, peak / 1e6


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        time_s, peak_mb = reproduce(folder)
    rows = [("Time", f"{time_s:.0f} s", "under 120 s"), ("Peak memory", f"{peak_mb:.0f} MB", "under 1000 MB")]
    table("The paper's reproduction: notebooks 00 to 08", ("", "Measured", "Target"), rows)
