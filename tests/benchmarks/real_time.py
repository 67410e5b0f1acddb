"""Wake-up lateness and drift over TCP, beside cyclictest under the same policy.

python -m tests.benchmarks.real_time [--rate 200] [--seconds 600] [--priority 0]
"""

import argparse
import gc
import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np

import drawbar
from tests.support.emulator import emulator

LONGEST_US = 50_000


def cyclictest_figures(output, period):
    """Two percentiles in µs, and the share of ticks that Drawbar's rule would count as missed."""
    rows = [line.split() for line in output.splitlines() if line[:1].isdigit()]
    microseconds, counts = np.array(rows, int).T
    shares = np.cumsum(counts) / counts.sum()
    missed = (counts * np.round(microseconds * 1e-6 / period)).sum()
    percentiles = [microseconds[np.searchsorted(shares, share)] for share in (0.5, 0.99)]
    return percentiles, missed / (missed + counts.sum())


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rate", type=int, default=1000)
    parser.add_argument("--seconds", type=int, default=60)
    parser.add_argument("--priority", type=int, default=40)
    asked = parser.parse_args()
    period, collections = 1 / asked.rate, []
    # The loop switches the collector off, so any collection then is one that it asked for.
    gc.callbacks.append(lambda phase, _: gc.isenabled() or collections.append(phase))
    phases = [
        {"kind": "accelerate", "rate": "1 m/s^2", "to": "7 m/s"},
        {"kind": "run", "time": f"{max(asked.seconds - 14, 1)} s"},
        {"kind": "brake", "rate": "1 m/s^2"},
    ]
    settings = [f"control.rate={asked.rate} Hz", f"real_time.priority={asked.priority}"]
    settings.append(f"profile={json.dumps({'phases': phases})}")
    may = subprocess.run(["chrt", "-f", str(asked.priority), "true"], capture_output=True)
    policy = ["--policy=other"] if may.returncode else ["--policy=fifo", f"-p{asked.priority}"]
    peer = ["cyclictest", "-q", "-t1", "--default-system", f"-h{LONGEST_US}", *policy]
    peer.append(f"-i{round(1e6 * period)}")

    with tempfile.TemporaryDirectory() as folder:
        options = [word for setting in settings for word in ("--set", setting)]
        with emulator("tram", "tcp://127.0.0.1:0", Path(folder, "far"), *options) as far:
            with subprocess.Popen([*peer, f"-D{asked.seconds}"], stdout=subprocess.PIPE) as other:
                run = drawbar.run(
                    "tram", overrides=settings, link=far.url, out=Path(folder, "run"), report=False
                )
                theirs, their_misses = cyclictest_figures(other.communicate()[0].decode(), period)
            summary, times = run.summary, run["time_s"]
    timing = summary["timing"]
    print(
        f"{summary['status']} after {times[-1]:.1f} s, {policy[0]}, load {os.getloadavg()[0]:.1f}"
    )
    if summary["trip"]:
        print(summary["trip"]["reason"])
    print(
        f"{timing['ticks']} ticks, {timing['missed_ticks']} missed, {timing['stale_ticks']} stale"
    )
    misses = timing["missed_ticks"] / (timing["missed_ticks"] + timing["ticks"])
    print(f"missed: {misses:.2%}, cyclictest {their_misses:.2%}")
    print(f"garbage collections between ticks: {collections.count('start')}")
    for name, their in zip(("median", "p99"), theirs, strict=True):
        ours = 1e6 * timing[f"lateness_{name}_s"]
        print(f"lateness, {name}: {ours:.0f} µs, cyclictest {their} µs, ratio {ours / their:.2f}")
    print(f"work in a tick, median: {1e6 * timing['work_median_s']:.0f} µs")
    # A tick's readings carry the time of the exchange before it. Slots count missed ticks too,
    # so a late last tick puts the count ahead of the clock.
    slots = timing["ticks"] - 2 + timing["missed_ticks"]
    first, last = (np.median(part % period) for part in (times[1:1001], times[-1000:]))
    print(f"phase, from the first 1000 ticks to the last: {1e6 * (last - first):+.0f} µs")
    print(f"slots: {slots} counted, {times[-1] // period:.0f} by the clock")


if __name__ == "__main__":
    main()
