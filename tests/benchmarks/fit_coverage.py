"""How often the uncertainty that `replay --fit` states covers the true value.

Each case is fitted to many logs that differ only in their seeded noise, 1 % of each signal's peak.
The bench's logs are integrated apart from the simulator. The tram's come from a run, and keep a
random tenth of its rows, with a gap. Arguments: the number of fits, then the cases by number.
"""

import sys
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

import drawbar
from tests.support.bench_logs import BENCH, TRUTH, covered, noisy_log, replay
from tests.support.runs import hop, write_foreign_log

LEAST = 0.85
TRAM = {"plant.mass_factor": 1.18, "plant.resistance_factor": 1.35}


def by_voltage(path, seed, memory=0.0):
    log = noisy_log(path, seed, memory=memory)
    return replay(log, *BENCH, "--fit", "mass,motor_resistance,flux"), TRUTH


def by_current(path, seed, memory=0.0):
    log = noisy_log(path, seed, by_current=True, memory=memory)
    known = [f"--set={key}={TRUTH[key]}" for key in TRUTH if key != "plant.mass_factor"]
    truth = TRUTH | {"plant.resistance_factor": 1.0}
    return replay(log, *BENCH, *known, "--fit", "mass,resistance"), truth


@cache
def tram_run():
    return drawbar.run("tram", overrides=TRAM | hop("200 m", "10 m/s", "1 m/s^2"), save=False)


def tram(path, seed):
    columns = {
        "v [km/h]": ("speed_m_s", 3.6),
        "motor current [A]": ("motor1_current_A", 1),
        "brake": ("axle1_brake_ref", 1),
    }
    log = write_foreign_log(path, tram_run(), columns, seed=seed, gaps=[(6, 8)])
    return replay(log, "--scenario", "tram", "--fit", "mass,resistance"), TRAM


CASES = (
    ("Bench, driven by voltage, white noise", by_voltage),
    ("The same, noise that lasts 0.1 s", lambda path, seed: by_voltage(path, seed, 0.9)),
    ("Bench, driven by its noisy current", by_current),
    ("The same, noise that lasts 0.1 s", lambda path, seed: by_current(path, seed, 0.9)),
    ("Tram, driven by its noisy current", tram),
)


def main(fits=100, *chosen):
    print("| Logs | Value | Covered | Median uncertainty | RMS error |")
    print("|---|---|---|---|---|")
    worst = 1.0
    with tempfile.TemporaryDirectory() as folder:
        for name, case in [CASES[n] for n in chosen] or CASES:
            results = [case(Path(folder) / "log.csv", seed) for seed in range(fits)]
            for key in results[0][0]["fit"]:
                hits = sum(covered(*result)[key] for result in results)
                found, true = [result["fit"][key] for result, _ in results], results[0][1][key]
                width = np.median([one["uncertainty"] for one in found]) / true
                error = np.sqrt(np.mean([(one["value"] / true - 1) ** 2 for one in found]))
                row = f"{name} | {key} | {hits} of {fits} | {width:.2%} | {error:.2%}"
                print(f"| {row} |", flush=True)
                worst = min(worst, hits / fits)
    return worst >= LEAST


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))
