"""The reference firmware under simavr: size, following, identifying, failing safe, and its rate.

python -m tests.benchmarks.firmware [PART ...]

Only `real_time` depends on the machine: in the other parts the host keeps the chip's time.
"""

import multiprocessing
import random
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np

from drawbar import open_run
from drawbar.firmware_bridge.native.link import NativeLink
from tests.support.cli import drawbar
from tests.support.emulator import process, wait_until
from tests.support.firmware.bench import PERIOD, Bench
from tests.support.firmware.build import image, static_ram
from tests.support.firmware.host import batches_obeyed, ready, time_to_switch_off
from tests.support.firmware.terminal import on_chip_time, serve

RAM_END, HERTZ = 0x8FF, 16e6
OTHER_MOTOR = {
    "vehicle.motor.armature_resistance": "0.9 ohm",
    "vehicle.motor.rated_speed": "2600 rpm",
}


def options(link, rate=50):
    return "--link", link, "--arm", "--set", f"control.rate={rate} Hz"


def run(bench, scenario, folder, rate=50):
    """The outcome, and the true speed's RMS error as a share of the profile's top speed."""
    opened, real_open = [], NativeLink.open

    def noting_the_time(link):
        first = real_open(link)
        opened.append(bench.now())
        return first

    out = tempfile.mkdtemp(dir=folder)
    with on_chip_time(bench) as link, patch.object(NativeLink, "open", noting_the_time):
        more = "--set", "real_time.priority=0", "--no-report", "--json", "--out", out
        done = drawbar("run", scenario, *options(link, rate), *more)
    if done.status:
        return done, None
    log, (times, speeds, _) = open_run(out), np.array(bench.history).T
    errors = np.interp(log["time_s"] + opened[0], times, speeds) - log["speed_ref_m_s"]
    return done, np.sqrt(np.mean(errors**2)) / np.abs(log["speed_ref_m_s"]).max()


def size(_):
    with ready(plant={"plant.initial_speed": "14 m/s"}) as host:
        wires = host.bench.wires
        cycles, began = wires.awake_cycles, host.bench.now()
        host.hold(2.0, 1.0)
        busy = (wires.awake_cycles - cycles) / HERTZ / (host.bench.now() - began)
    print(f"flash {len(image())} B, static RAM {static_ram()} B, deepest stack seen ", end="")
    print(f"{RAM_END - wires.lowest_stack:.0f} B; {busy:.0%} busy at {host.bench.speed:.0f} rad/s")


def following(folder):
    for scenario in ("bench", "four_quadrant"):
        done, error = run(bench := Bench(), scenario, folder)
        assert error is not None, done.out
        print(f"{scenario}: true RMS error {error:.2%} of top speed, ", end="")
        print(f"highest current {bench.peak_current:.2f} A")


def identifying(folder):
    cases = {
        "as told": {},
        "another motor, sense 5 % high": {"plant": OTHER_MOTOR, "volts_per_ampere": 0.147},
    }
    for index, (name, case) in enumerate(cases.items()):
        with on_chip_time(bench := Bench(**case)) as link:
            more = "--set", "real_time.priority=0", "--json", "--out", folder / f"{index}.yaml"
            found = drawbar("identify", "bench", *options(link), *more).json
        resistance = found["resistance_ohm"] / bench.plant.vehicle.motor.armature_resistance - 1
        flux = found["flux_constant_V_s_rad"] / bench.flux - 1
        print(f"identify, {name}: resistance {resistance:+.1%}, flux {flux:+.1%}")


def silence(_):
    chance, late = random.Random(1), []
    with ready() as host:
        for _ in range(100):
            host.write(100, watchdog := chance.randint(40, 120))
            host.write(110, 1)
            host.bench.run(chance.uniform(0, 0.001))
            current = chance.choice((-2.0, 2.0, 3.0))
            late.append(time_to_switch_off(host, current, watchdog / 1e3 + 0.05) * 1e3 - watchdog)
    print(f"100 silences: off {min(late):.1f} to {max(late):.1f} ms after the watchdog's time")


def damage(_):
    with ready() as host:
        print(f"10,000 damaged frames: {batches_obeyed(host, 10_000, seed=2)} obeyed")


def rate(folder):
    (short := folder / "short.yaml").write_text(
        "base: bench\nprofile: {phases: [{kind: accelerate, rate: 2 m/s^2, to: 3 m/s}, "
        "{kind: run, time: 1 s}, {kind: brake, rate: 2 m/s^2}]}"
    )
    for baud, first in ((115200, 100), (500000, 200)):
        for hertz in range(first, 0, -1):
            done, _ = run(Bench(f"BAUD={baud}", baud=baud), short, folder, hertz)
            if not done.status:
                break
        timing = done.json["timing"]
        print(f"{baud} baud: {hertz} Hz is the highest rate that `run` takes; ", end="")
        print(f"{timing['missed_ticks']} ticks missed and {timing['stale_ticks']} stale, ", end="")
        print(f"and an exchange takes {timing['work_median_s'] * 1e3:.1f} ms")


def _serve(pipe):
    """Answers each message with the speed, and how long after the last byte the bridge was on."""

    def is_over():
        if pipe.poll() and pipe.recv():
            on_for = bench.switched_at - bench.wires.last_received * PERIOD
            pipe.send((bench.speed, on_for))
        return False

    serve(bench := Bench(), pipe.send, is_over)


def real_time(folder):
    near, far = multiprocessing.Pipe()
    server = multiprocessing.get_context("spawn").Process(target=_serve, args=(far,))
    server.start()

    def state():
        near.send(True)
        return near.recv()

    try:
        link = near.recv()
        done = drawbar("conform", "--link", link, "--json")
        print(f"real time: conform exits {done.status}")
        command = "run", "bench", *options(link), "--no-report", "--out"
        with process(*command, folder / "whole") as running:
            status = running.wait()
        error = open_run(folder / "whole").summary["speed_error_rms_m_s"]
        print(f"real time: bench exits {status}, with an RMS error of {error:.3f} m/s")
        with process(*command, folder / "killed") as running:
            wait_until(lambda: state()[0] > 50)
            running.kill()
        time.sleep(3.0)
        print(f"real time: killed, last on {state()[1] * 1e3:.1f} ms after its last byte ", end="")
        print("(watchdog 500 ms, watched for 3 s)")
    finally:
        server.kill()


PARTS = (size, following, identifying, silence, damage, rate, real_time)

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for part in PARTS:
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part(Path(scratch))
