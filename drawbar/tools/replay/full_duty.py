"""Settles what a duty in counts reads at 100 %. All the logs of one command share it."""

import math
from collections.abc import Sequence

import numpy as np

from drawbar.controller.errors import InputError
from drawbar.files.hints import Note
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.misfit import Misfit, first_rows
from drawbar.tools.replay.recording import Recording
from drawbar.tools.replay.values import Value, with_value

_KEY = "plant.logger.full_duty"
_USUAL = (100, *(2**bits - 1 for bits in range(8, 17)))
_WIDEST = 30.0  # times the largest duty in the logs


def settle_full_duty(
    recordings: Sequence[Recording], checks: Sequence[Recording], scenario: Scenario, note: Note
) -> tuple[Scenario, list[str]]:
    """The scenario with the full scale in it, and remarks. `checks` give only their range."""
    duties = [log.duty for log in (*recordings, *checks) if log.duty and log.duty.in_counts]
    if not duties:
        return scenario, []
    largest = max(duty.largest for duty in duties)
    if full := duties[0].full or scenario.plant.logger.full_duty:
        if duties[0].full and largest > full:
            raise InputError(
                f"--map duty: the log reaches {largest:g}, above the full scale of {full:g}; "
                "give what it reads at 100 %"
            )
        if largest > full:
            note(
                f"Warning: the duty reaches {largest:g}, and all above {full:g} counts as 100 %; "
                f"correct {_KEY}"
            )
        return with_value(scenario, _KEY.split("."), full), []
    if largest <= 1:
        full, how = 1.0, "since it never passes 1"
    elif largest in _USUAL:
        full, how = largest, "since it reaches just that"
    else:
        full = _best_followed(recordings, scenario, largest)
        how = (
            "since the scenario's motor then follows the log best. That flatters the error before "
            "a fit, and a fitted flux is only as right as this guess"
        )
    remark = (
        f"The duty's full scale was not given, and is taken to be {full:g}, {how}. "
        "Give it as in --map duty=COLUMN:255, or with :% for per cent."
    )
    return with_value(scenario, _KEY.split("."), full), [remark]


def _best_followed(recordings: Sequence[Recording], scenario: Scenario, least: float) -> float:
    from scipy.optimize import minimize_scalar

    value = Value(_KEY, least, "")
    misfit = Misfit([(log, first_rows(log)) for log in recordings], scenario, [value])
    if not misfit.signals:
        return least

    def error(step: float) -> float:
        return float(np.linalg.norm(misfit(np.array([step]))))

    # The error is flat wherever the motor stands, so a coarse look comes first.
    steps, apart = np.linspace(1, 1 + math.log(_WIDEST), 8, retstep=True)
    near = min(steps, key=error)
    bounds = max(1.0, near - apart), near + apart
    best = minimize_scalar(error, bounds=bounds, method="bounded", options={"xatol": 0.005}).x
    return max(least, float(f"{value.at(best):.3g}"))
