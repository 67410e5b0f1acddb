"""What a tick of the closed loop costs, part by part: python -m tests.benchmarks.tick_parts

Each part is run alone on what a whole run gave it. The best of several rounds counts, in processor
time, with the log writer's thread.
"""

import sys
import tempfile
import time
from pathlib import Path

import drawbar
from drawbar.controller.signals import Command, Measurement
from drawbar.hil_sim.plant.plant import SimLink
from drawbar.runs.notes import Ending
from drawbar.runs.rows import records_from
from drawbar.wiring.parts import make_controller, make_plant, make_profile
from drawbar.wiring.recorder import Recorder

ROUNDS = 7


def timed(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def feed(step, *records):
    for _ in map(step, *records):
        pass


def one_round(scenario, readings, commands, folder):
    whole = timed(lambda: drawbar.run(scenario, out=folder / "whole", report=False))
    profile = make_profile(scenario)
    link = SimLink(make_plant(scenario, profile), 1 / scenario.control.rate)
    able = link.capabilities
    controller = make_controller(scenario, profile, able)
    parts = {
        "control law": timed(feed, controller.step, readings),
        "plant": timed(feed, link.exchange, commands),
    }
    wired = {"controller": controller, "plant": link.plant, "out": folder / "part"}
    recorder = Recorder(scenario, profile, link="sim", capabilities=able, **wired)
    parts["recording"] = timed(feed, recorder.record, readings, commands)
    parts["last rows and summary"] = timed(recorder.finish, Ending("completed"))
    return {"whole": whole, **parts}


def main(*names):
    for name in names or ("tram", "mainline", "inverter"):
        scenario = drawbar.load_scenario(name)
        log, motors = drawbar.run(scenario, save=False).arrays(), scenario.vehicle.motor_count
        records = [list(records_from(kind, log, motors)) for kind in (Measurement, Command)]
        rounds = []
        for _ in range(ROUNDS):
            with tempfile.TemporaryDirectory() as folder:
                rounds.append(one_round(scenario, *records, Path(folder)))
        best = {part: min(r[part] for r in rounds) / len(records[0]) for part in rounds[0]}
        best["set-up and the loop itself"] = 2 * best["whole"] - sum(best.values())
        print(f"{name}, µs a tick:", ", ".join(f"{k} {1e6 * v:.1f}" for k, v in best.items()))


if __name__ == "__main__":
    main(*sys.argv[1:])
