"""The controller's model of a motor's flux."""

from itertools import pairwise
from math import inf, sqrt

from drawbar.controller.descriptions import Motor
from drawbar.controller.locator import Locator


class Magnetisation:
    """kΦ = intercept + slope·x on each segment of the curve, for excitation x."""

    def __init__(self, motor: Motor) -> None:
        excitations, fluxes = motor.flux_table
        points = list(zip(excitations, fluxes, strict=True))
        slopes = [(k1 - k0) / (x1 - x0) for (x0, k0), (x1, k1) in pairwise(points)]
        slopes[-1] = max(slopes[-1], 0.0)
        self._segments = [(k - s * x, s) for (x, k), s in zip(points, slopes, strict=False)]
        self._excitations = Locator(excitations[1:-1])
        self._fluxes = Locator(fluxes[1:-1])
        self._series_torques = Locator(x * k for x, k in points[1:-1])
        self.series_turns, self.shunt_turns = motor.turns
        self.rated = self.flux(motor.rated_excitation)

    def flux(self, excitation: float) -> float:
        """kΦ in V·s/rad."""
        if excitation < 0.0:
            return -self.flux(-excitation)
        intercept, slope = self._segments[self._excitations.find(excitation)]
        return intercept + slope * excitation

    def flux_and_slope(self, excitation: float) -> tuple[float, float]:
        _, slope = self._segments[self._excitations.find(abs(excitation))]
        return self.flux(excitation), slope

    def excitation(self, flux: float) -> float:
        """The excitation that gives this kΦ; infinite if none does."""
        intercept, slope = self._segments[self._fluxes.find(flux)]
        return (flux - intercept) / slope if slope > 0.0 else inf

    def series_current(self, torque: float) -> float:
        """The current for which i·kΦ(i) is this torque, in a series motor at full field."""
        if torque <= 0.0:
            return 0.0
        intercept, slope = self._segments[self._series_torques.find(torque)]
        root = sqrt(max(intercept * intercept + 4.0 * slope * torque, 0.0))
        return 2.0 * torque / (intercept + root)
