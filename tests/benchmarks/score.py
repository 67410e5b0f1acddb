"""Ours, a sound controller and ten bad ones take the whole suite, in process and over Modbus.

python -m tests.benchmarks.score [NAME...]
"""

import sys
import tempfile
from pathlib import Path

from drawbar.cli.testing import told
from drawbar.tools.score.ours import OURS
from drawbar.tools.suite.discovery import find_scenarios
from drawbar.tools.suite.trial import Trial, run_trial
from drawbar.wiring.own.choice import Choice
from tests.support.controllers import BAD


def take(name, emulated):
    """The result of each scenario, by its name."""
    _, _, *options = BAD.get(name, ("", ""))
    options = dict(zip(options[::2], options[1::2], strict=True))
    source = OURS if name == "Ours" else f"tests.support.controllers:{name}"
    own = Choice(source, False, float(options.get("--patience", 5)))
    changes = tuple(filter(None, [options.get("--set")]))
    with tempfile.TemporaryDirectory() as folder:
        return {
            s.path.stem: run_trial(
                Trial(
                    s,
                    Path(folder, s.path.stem),
                    changes,
                    emulated=emulated,
                    controller=own,
                    report=False,
                )
            )
            for s in find_scenarios(["score"], print)
        }


def verdicts(result):
    return result.error_kind, [(check["name"], check["outcome"]) for check in result.checks]


def main():
    for name in sys.argv[1:] or ["Ours", "Careful", *BAD]:
        direct, wired = take(name, False), take(name, True)
        failed = [key for key, result in direct.items() if result.outcome != "passed"]
        differ = [key for key in direct if verdicts(direct[key]) != verdicts(wired[key])]
        line = f"{name}: passes {len(direct) - len(failed)} of {len(direct)}"
        if name in BAD:
            scenario, reason, *_ = BAD[name]
            right = all(reason in told(results[scenario]) for results in (direct, wired))
            line += f"; {scenario} says '{reason}' both ways: {right}"
        print(f"{line}; verdicts differ over Modbus in {len(differ)}", flush=True)
        if len(failed) < 6:
            print("  fails", ", ".join(failed) or "none")
        for key in differ:
            print(told(direct[key]), told(wired[key]), sep="\n", flush=True)


if __name__ == "__main__":
    main()
