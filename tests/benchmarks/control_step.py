"""Processor time of a control step for six motors against a 1 kHz period; the loop's own cost.

python -m tests.benchmarks.control_step
"""

import os
import time
from types import SimpleNamespace

import numpy as np

import drawbar
from drawbar.controller.timing.loop import run_loop

PERIOD = 0.001
TICKS = 1_000_000


def step_times(scenario, overrides):
    times = []

    def time_it(controller):
        step = controller.step

        def timed(measurement):
            start = time.thread_time()
            command = step(measurement)
            times.append(time.thread_time() - start)
            return command

        controller.step = timed

    overrides = ["control.rate=1000 Hz", *overrides]
    run = drawbar.run(scenario, overrides=overrides, customise=time_it, save=False)
    assert (run.scenario.vehicle.motor_count, run.summary["status"]) == (6, "completed")
    return times


def loop_cost():
    """Of a tick whose parts do next to nothing."""
    measurement, left = SimpleNamespace(stale=False), iter(range(TICKS, -1, -1))
    controller = SimpleNamespace(finished=False, trip=None)
    controller.step = lambda _: next(left) or setattr(controller, "finished", True)
    link = SimpleNamespace(open=lambda: measurement, exchange=lambda _: measurement, close=int)
    return run_loop(controller, link, lambda *_: None).wall_s / TICKS


def main():
    for name, overrides in (("mainline", []), ("tram", ["vehicle.motor_count=6"])):
        middle, high = np.percentile(step_times(name, overrides), [50, 99])
        print(
            f"{name}, six motors: median {1e6 * middle:.0f} µs ({middle / PERIOD:.1%} of the "
            f"period), 99th percentile {1e6 * high:.0f} µs ({high / PERIOD:.1%})"
        )
    print(f"the unpaced loop: {1e6 * loop_cost():.2f} µs a tick; load {os.getloadavg()[0]:.1f}")


if __name__ == "__main__":
    main()
