"""Every shipped scenario's unit against its run, under FMPy: python -m tests.benchmarks.fmu"""

import sys
import tempfile
from pathlib import Path

from fmpy.validation import validate_fmu

import drawbar
from drawbar.tools.fmu.export import left_out
from drawbar.wiring.run import Wiring
from tests.support.fmus import errors_against, unpacked

TARGET = 1e-9  # of each output's peak
CONFIGS = Path(__file__).resolve().parents[2] / "configs"


def main():
    failed = False
    for path in [
        *sorted(CONFIGS.glob("scenarios/*.yaml")),
        *sorted(CONFIGS.glob("acceptance/*.yaml")),
    ]:
        scenario = drawbar.load_scenario(path)
        with tempfile.TemporaryDirectory() as name:
            folder = unpacked(scenario, Path(name))
            problems = validate_fmu(f"{name}/unit.fmu")
            failed |= bool(problems)
            if reasons := left_out(scenario):
                verdict = f"not compared. {reasons[0]}"
            else:
                run = Wiring(scenario).run(save=False)
                errors = errors_against(run, folder, 1 / scenario.control.rate)
                failed |= not all(error <= TARGET for error in errors.values())
                verdict = f"largest error of {len(errors)} outputs {max(errors.values()):.1e}"
        print(f"{path.stem}: {problems or 'valid'}; {verdict}", flush=True)
    return failed


if __name__ == "__main__":
    sys.exit(main())
