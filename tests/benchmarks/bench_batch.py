"""`wtlib batch` with one job and with two, and the cost of a second run that finds all done."""

import subprocess
import sys
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from measure import best_s, table

ANGLES_DEG = range(10, 90, 10)


def batch(cases, jobs):
    words = ["batch", "06", cases, "--jobs", str(jobs), "--output-dir", cases.with_name(f"{jobs}-jobs")]
    subprocess.run([sys.executable, "-m", "wtlib", *words], check=True, capture_output=True)


if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        cases = Path(folder, "cases.csv")
        cases.write_text("\n".join(["theta_deg", *map(str, ANGLES_DEG)]))
        two_s, one_s, again_s = (best_s(partial(batch, cases, jobs), repeat=1) for jobs in (2, 1, 1))
    rows = [
        ("One job", f"{one_s:.1f} s", "1", ""),
        ("Two jobs", f"{two_s:.1f} s", f"{one_s / two_s:.2f}", "at least 1.6"),
        ("A second run, all done", f"{again_s:.1f} s", f"{one_s / again_s:.0f}", ""),
    ]
    table(f"A batch of {len(ANGLES_DEG)} cases of notebook 06", ("", "Time", "Speed", "Target"), rows)
