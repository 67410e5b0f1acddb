"""`replay --fit` on public logs of real motors. The argument is the data's folder."""

import sys
from itertools import combinations
from pathlib import Path

from tests.conftest import SHARED_DATA
from tests.support import measured
from tests.support.measured import EMPS, POLOLU, TOP_SPEED, duty_fit, replayed, share

CURRENT = ("--map", "current=current_A")
BY_GRADIENT = ("--map", "effort=force_N", "--set", "plant.gradient=-0.339 %")
FITS = (
    ("pololu37d", "steps.csv", (*POLOLU, *CURRENT), measured.POLOLU_VALUES),
    ("pololu37d", "step_12V.csv", POLOLU, "flux,vehicle.motor.inertia"),
    ("pololu37d", "step_12V.csv", POLOLU, "flux"),
    ("emps", "emps.csv", BY_GRADIENT, "mass,resistance"),
    ("emps", "emps.csv", BY_GRADIENT, "mass,vehicle.resistance.a,vehicle.resistance.b,gradient"),
    ("emps", "emps.csv", EMPS, measured.EMPS_VALUES),
    ("duty-steps", "step_p51.csv", measured.DUTY, "flux,vehicle.motor.inertia"),
)
THREES = [*combinations(measured.DUTY_LOGS, 3)]
SPANNING = "p19", "p51", "p92"


def values(result):
    return ", ".join(
        f"{key} {one['value']:.4g} ± {one['uncertainty']:.2g} {one['unit']}".strip()
        for key, one in result["fit"].items()
    )


def errors(log):
    return "; ".join(
        f"{name} {log['before'][name]['rms']:.3g} ({share(log['before'], name):.1%}) to "
        f"{after['rms']:.3g} ({share(log['signals'], name):.1%})"
        for name, after in log["signals"].items()
    )


def main(data=SHARED_DATA):
    data = Path(data)
    print("| Log | RMS error, before and after | Fitted |\n|---|---|---|")
    for folder, log, words, names in FITS:
        checks = ["emps_pulses.csv"] * (folder == "emps")
        result = replayed(data / folder, [log], *words, "--fit", names, checks=checks)
        print(f"| {log} | {errors(result)} | {values(result)} |", flush=True)
        for check in result["checks"]:
            print(f"| {Path(check['name']).name}, as a check | {errors(check)} | |")
    print(
        "\n| Duty steps | Full scale | Each other step, of top speed | Fitted |\n|---|---|---|---|"
    )
    given = ("--set", "plant.logger.full_duty=5319")
    for three, words in [*((three, given) for three in THREES), (SPANNING, ())]:
        result = duty_fit(data, three, *words)
        others = ", ".join(
            f"{Path(log['name']).stem} {log['signals']['speed_m_s']['rms'] / TOP_SPEED:.1%}"
            for log in result["checks"]
        )
        scale = "given" if words else "not given"
        print(f"| {', '.join(three)} | {scale} | {others} | {values(result)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
