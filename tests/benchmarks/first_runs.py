"""The manual's first run on each shipped device, in real time and at the device's own pace.

    python -m tests.benchmarks.first_runs [NAME...]

Each is run at the manual's rate with a free shaft and with a locked one, and at 200 Hz, which
none can hold. The speeds and currents are from the emulator's own log of the plant.
"""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import drawbar
from tests.support.emulator import emulator, process
from tests.support.real_pace import phases

_FIRST = [phases(0.6, 1.5, 1), "rig.accept_no_watchdog=true"]
_LOCKED = "plant={resistance_factor: 1000, motor_resistance_factor: 1.2}"
_DEVICES = {
    "rd60xx": ("bench", "pty", 3, "{device: rd60xx}"),
    "dps5005": ("bench", "pty", 10, "{device: dps5005}"),
    "waveshare_relay": ("bench", "pty", 5, "{device: dps5005}, {device: waveshare_relay, unit: 2}"),
    "roboclaw": ("bench", "pty", 40, "{device: roboclaw}"),
    "roboteq": ("bench", "pty", 50, "{device: roboteq}"),
    "vesc": ("bench", "pty", 50, "{device: vesc}"),
    "vesc-can": ("bench", "can://slcan:pty", 50, "{device: vesc}"),
    "goodrive": ("induction_bench", "pty", 10, "{device: goodrive}"),
    "drawbar": ("bench", "pty?baud=115200", 50, "{device: drawbar}"),
}


def _options(*settings):
    return [word for setting in settings for word in ("--set", setting)]


def _run(scenario, url, out, options):
    arguments = "--link", url, "--arm", "--out", out, "--no-report", *options
    with process("run", scenario, *arguments, stderr=subprocess.PIPE) as near:
        return near.communicate()[1], near.returncode


def first_run(name, folder, is_locked):
    scenario, link, rate, devices = _DEVICES[name]
    options = _options(*_FIRST, f"rig.devices=[{devices}]", f"control.rate={rate} Hz")
    far_out, near_out = (folder / f"{name}-{is_locked}-{end}" for end in ("far", "near"))
    with emulator(scenario, link, far_out, *options, *_options(_LOCKED) * is_locked) as far:
        if not is_locked:
            too_fast = [*options, *_options("control.rate=200 Hz")]
            said, status = _run(scenario, far.url, f"{near_out}-refused", too_fast)
            named = re.search(r"control\.rate=(\d+ Hz)", said)
            print(f"{name:16} 200 Hz  exit {status}, naming {named and named[1]}")
        said, status = _run(scenario, far.url, near_out, options)
    if not near_out.exists():
        return print(f"{name:16} {rate:3} Hz  exit {status}: {said.strip()}")
    truth, summary = drawbar.open_run(far_out), drawbar.open_run(near_out).summary
    trip = summary["trip"]
    ending = f"{trip['code']} at {trip['time_s']:.1f} s" if trip else summary["status"]
    return print(
        f"{name:16} {rate:3} Hz  {'locked' if is_locked else 'free  '}  {ending}; up to "
        f"{truth['speed_m_s'].max():.2f} m/s of 1.50 and "
        f"{np.abs(truth['motor1_current_A']).max():.1f} A; "
        f"{summary['timing']['missed_ticks']} ticks missed"
    )


def main(names):
    print(f"load average {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as folder:
        for name in names:
            for is_locked in (False, True):
                first_run(name, Path(folder), is_locked)


if __name__ == "__main__":
    main(sys.argv[1:] or list(_DEVICES))
