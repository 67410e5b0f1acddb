"""Inverters for induction motors. They take a torque, and close the flux and current loops."""

from itertools import groupby
from math import sqrt

from drawbar.controller.control.context import Grip, Setup, Situation, clamp, max_of, sum_of
from drawbar.controller.control.drives.regulated import RegulatedDrive
from drawbar.controller.signals import Command, Measurement

_LEAST_FLUX = 0.15  # of rated: until the flux has built up to this, no torque is asked


class InverterDrive(RegulatedDrive):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._group, self._least_flux = (
            setup.vehicle.drive.inverter.motors,
            _LEAST_FLUX * setup.machine.rated_flux,
        )
        groups = groupby(setup.working, lambda k: k // self._group)
        self._groups = [list(group) for _, group in groups] if self._group > 1 else []
        """The working motors of each inverter, if they share one."""
        self._field = setup.vehicle.induction_motor.magnetising_current

    def _active_current(self, now: Situation) -> float:
        """What the limit leaves for torque, beside the current that makes the flux."""
        return sqrt(max(now.grip.current**2 - self._field**2, 0.0))

    def _fill(self, now: Situation, powered: bool) -> None:
        """Motors on one inverter all get the least that any of them may have.

        The currents are those that the torques will take; only the supervisor reads them.
        """
        electric, fluxes = self.electric, now.estimate.flux
        torques, most = list(electric.torque), self._active_current(now)
        for group in self._groups:
            least = torques[group[0]]
            for k in group:
                least = torques[k] if abs(torques[k]) < abs(least) else least
            for k in group:
                torques[k] = least
        electric.current = [
            clamp(torque / flux, -most, most) if flux > self._least_flux else 0.0
            for torque, flux in zip(torques, fluxes)
        ]
        electric.torque = [flux * i + 0.0 for flux, i in zip(fluxes, electric.current)]

    def _most_braking_torque(self, now: Situation) -> float:
        return max_of(now.estimate.flux) * self._active_current(now)

    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """On one inverter, a wheel that slips or is worn leaves its share to the other motors."""
        first = k - k % self._group
        shared = sum_of(measured.current[first : first + self._group]) * last.current[k] > 0.0
        sharing = (
            self._group > 1 and shared and measured.field_current[k] > self._field * _LEAST_FLUX
        )
        return self._folds_back(measured) or sharing
