"""`bench` in real time through each shipped driver, on a pseudo-terminal paced at its usual baud.

    python -m tests.benchmarks.devices [NAME...]

Those that can reverse also run `four_quadrant`.
Then the controller is killed or stopped in mid-run, to see how soon the emulated drive ends.
All figures come from the emulator's own log of the plant, not from the driver's readings.
"""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import drawbar
from tests.support.emulator import emulator, process
from tests.support.rigs import BENCH_RIGS

_KILLED_AFTER = 3.0  # s of driving
_RIGS = BENCH_RIGS | {
    "rd60xx": [*BENCH_RIGS["rd60xx"], "control.rate=3 Hz"],  # all that it holds at its own pace
    "vesc-can": BENCH_RIGS["vesc"],
}
_LINKS = {"drawbar": "pty?baud=115200", "vesc-can": "can://slcan:pty"}


def _options(name):
    return [word for setting in _RIGS[name] for word in ("--set", setting)]


def follow_profile(name, scenario, folder):
    far_out, near_out = folder / f"{name}-{scenario}-far", folder / f"{name}-{scenario}-near"
    with emulator(scenario, _LINKS.get(name, "pty"), far_out, *_options(name)) as far:
        arguments = "--link", far.url, "--arm", "--out", near_out, "--no-report", *_options(name)
        with process("run", scenario, *arguments) as near:
            near.communicate()
    truth, run = drawbar.open_run(far_out), drawbar.open_run(near_out)
    # The plant's time starts at the first write, a little before the controller's.
    lead = _first_current(truth, "motor1_current_A") - _first_current(run, "motor1_current_ref_A")
    speed = np.interp(
        run["time_s"] + lead - 1 / run.scenario.control.rate, truth["time_s"], truth["speed_m_s"]
    )
    wanted = run["speed_ref_m_s"]
    squares = np.square((speed - wanted) / wanted.max())
    error = f"{np.sqrt(squares.mean()):.2%} of top speed"
    if wanted.min() < 0:
        out, back = (np.sqrt(squares[way * wanted > 0].mean()) for way in (1, -1))
        error += f" ({out:.2%} forwards, {back:.2%} backwards)"
    timing = run.summary["timing"]
    print(
        f"{name:16} {far.url.split('?')[-1]:12} {run.scenario.control.rate:3.0f} Hz  "
        f"{run.summary['status']}  RMS error {error}  {truth.summary['breach_count']} breaches  "
        f"{timing['ticks']} ticks, {timing['stale_ticks']} stale, {timing['missed_ticks']} missed"
    )


def _first_current(run, column):
    return run["time_s"][np.argmax(run[column] > 0.1)]


def lose_controller(name, how, folder):
    out = folder / f"{name}-{how.name}"
    with emulator("bench", "pty", out, *_options(name)) as far:
        arguments = "--link", far.url, "--arm", "--out", f"{out}-near", "--no-report"
        with process(
            "run", "bench", *arguments, *_options(name), stderr=subprocess.DEVNULL
        ) as near:
            while not Path(f"{out}-near").exists():
                time.sleep(0.05)
            time.sleep(_KILLED_AFTER)
            near.send_signal(how)
            time.sleep(1.5)
            near.send_signal(signal.SIGCONT)
            near.communicate()
            time.sleep(1.0)
    run = drawbar.open_run(out)
    times, asked, torque = run["time_s"], run["motor1_voltage_ref_V"], run["motor1_torque_Nm"]
    expiry = next(event for event in run.events if event.kind == "watchdog").time
    # While it accelerates, each command has a higher voltage than the last.
    last_command = times[np.argmax(asked > 0.998 * asked[times < expiry][-1])]
    driven_until = times[np.flatnonzero(torque > 0.002)[-1] + 1]
    print(
        f"{name:16} {how.name}: last driven {driven_until - last_command:.2f} s after the last "
        f"command (watchdog 0.50 s); the controller exits {near.returncode}"
    )


def main(names):
    print(f"load average {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            follow_profile(name, "bench", Path(folder))
            if name in ("roboclaw", "roboteq", "vesc", "vesc-can", "drawbar"):
                follow_profile(name, "four_quadrant", Path(folder))
        for name in (name for name in names if name in ("roboclaw", "roboteq")):
            for how in (signal.SIGKILL, signal.SIGSTOP):
                lose_controller(name, how, Path(folder))


if __name__ == "__main__":
    main(sys.argv[1:] or list(_RIGS))
