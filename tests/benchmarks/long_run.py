"""Peak memory and report size of a ten-hour run against a one-hour run, and a short run's time.

Give another number of hours as the argument. Ten hours take some minutes and 2 GB of disk.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import drawbar
from drawbar.wiring.parts import make_profile

TWO_MINUTES = ("profile.trapezoid.distance=1.3 km", "profile.trapezoid.running_time=120 s")


def measured(*words):
    """Wall time in s and peak resident memory in MB of one command, in a process of its own."""
    began = time.perf_counter()
    command = [sys.executable, "-m", "drawbar", *map(str, words)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    assert process.returncode == 0, command
    return time.perf_counter() - began, usage.ru_maxrss / 1024


def figures(hours, folder):
    scenario = drawbar.load_scenario("tram")
    repeat = round(3600 * hours / (make_profile(scenario).duration + scenario.profile.dwell))
    run = folder / f"{hours:g}h"
    costs = {
        "run": measured("run", "tram", "--set", f"profile.repeat={repeat}", "--out", run),
        "report": measured("report", run),
        "export": measured("export", run, folder / "log.parquet"),
    }
    summary = json.loads((run / "summary.json").read_text())
    sizes = ", ".join(f"{p.name} {p.stat().st_size / 1e6:.1f} MB" for p in sorted(run.iterdir()))
    print(
        f"{summary['simulated_s'] / 3600:.2f} h, stops within {summary['stop_error_max_m']:.2f} m"
    )
    print(f"  {sizes}")
    for name, (wall, memory) in costs.items():
        print(f"  {name}: {wall:.1f} s, {memory:.0f} MB", flush=True)
    return costs


def main(hours=10.0):
    with tempfile.TemporaryDirectory() as name:
        folder, changes = Path(name), [word for key in TWO_MINUTES for word in ("--set", key)]
        walls = [measured("run", "tram", *changes, "--out", folder / str(n))[0] for n in range(4)]
        print(f"Load {os.getloadavg()[0]:.1f}")
        print(f"Two minutes, all in all: {sorted(walls[1:])[1]:.2f} s (median of 3; at most 4 s)")
        short, long = figures(1, folder), figures(hours, folder)
    for command, (wall, memory) in long.items():
        times, grown = wall / short[command][0], memory / short[command][1]
        print(f"{command}, long over short: time {times:.1f}, memory {grown:.2f}")


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
