"""Simulated seconds a second against gym-electric-motor: python -m tests.benchmarks.simulator_speed

All are timed in turn, several times over, in processor time; the medians are compared.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import gym_electric_motor as gem
import numpy as np

import drawbar
from tests.support.open_loop import command, plant_of
from tests.support.reference_motors import RIGS

STEP = 1e-4  # s
ROUNDS = 5


def peer():
    environment = gem.make("Cont-SC-SeriesDc-v0", tau=STEP, constraints=(), visualization=())
    environment.reset(seed=1)
    system, action, steps = environment.unwrapped.physical_system, np.array([0.8]), 5000
    start = time.process_time()
    for _ in range(steps):
        system.simulate(action)  # its plant alone: no reference, reward or observation
    plant_alone = steps * STEP / (time.process_time() - start)
    environment.reset(seed=1)
    start = time.process_time()
    for _ in range(steps):
        environment.step(action)
    return steps * STEP / (time.process_time() - start), plant_alone


def our_plant():
    plant = plant_of(RIGS["series"], step=STEP)
    flat_out, start = command(plant), time.process_time()
    for _ in range(2000):
        plant.advance(flat_out, 0.01)
    return 20.0 / (time.process_time() - start)


def whole_loop(scenario):
    """With its log written to disk; all of `run` but the report."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.process_time()
        run = drawbar.run(scenario, out=Path(folder) / "run", report=False)
        return run.summary["simulated_s"] / (time.process_time() - start)


def main():
    scenarios = [drawbar.load_scenario(name) for name in ("tram", "mainline", "inverter")]
    whole_loop(scenarios[0])
    rounds = [(*peer(), our_plant(), *map(whole_loop, scenarios)) for _ in range(ROUNDS)]
    medians = map(statistics.median, zip(*rounds, strict=True))
    theirs, their_plant, plant, loop, six, inverter = medians
    print(f"gym-electric-motor: {theirs:.2f} simulated s/s ({their_plant:.2f} for its plant alone)")
    results = [
        ("our plant, same motor and step", plant, plant / theirs, 50, "the peer"),
        ("whole tram loop", loop, loop / theirs, 400, "the peer"),
        ("whole mainline loop", six, six / loop, 0.5, "tram"),
        ("whole inverter loop", inverter, inverter / loop, 0.5, "tram"),
    ]
    for name, speed, ratio, target, against in results:
        print(f"{name}: {speed:.0f} s/s, {ratio:.3g} times {against} (target {target})")
    return any(ratio < target for _, _, ratio, target, _ in results)


if __name__ == "__main__":
    sys.exit(main())
