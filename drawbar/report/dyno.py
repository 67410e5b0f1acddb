"""The report's section on the bench machines of a dyno."""

from drawbar.controller.display_units import KMH, RPM
from drawbar.report.curves import Curves
from drawbar.report.page import BLUE, INK, ORANGE, Plot, Section
from drawbar.runs.run import RecordedRun


def bench_section(run: RecordedRun, curves: Curves) -> Section:
    if not run.scenario.dyno:
        return Section("Bench", [])
    return Section(
        "Bench",
        [
            Plot(
                "The shaft, scaled up, and the train that it stands for",
                "km/h",
                [
                    *curves.line("Shaft", "speed_m_s", BLUE, KMH),
                    *curves.line("Train", "model_speed_m_s", INK, KMH, dash="dot"),
                ],
            ),
            Plot("Shaft speed", "rpm", curves.line("Shaft", "bench_speed_rad_s", BLUE, RPM)),
            Plot(
                "Currents; above zero turns the shaft forwards",
                "A",
                [
                    *curves.line("Driving machine", "bench_drive_current_A", BLUE),
                    *curves.line("Loading machine", "bench_load_current_A", ORANGE),
                ],
            ),
        ],
    )
