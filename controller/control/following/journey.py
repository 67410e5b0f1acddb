"""Where the vehicle is in its timetable: the leg that it runs, and the stop that ends it."""

from math import inf

import numpy as np

from drawbar.controller.profiles.legs import legs_of
from drawbar.controller.profiles.profile import Profile
from drawbar.controller.profiles.reference import Reference

_CATCH_UP = 1.04  # of the leg's top speed: enough to make up time, too little to be noticed


class Journey:
    def __init__(self, profile: Profile, reference: Reference) -> None:
        self._profile, self._whole = profile.unfolded, (reference, list(profile.coasts))
        self._legs, self.leg, self.end = legs_of(profile), 0, profile.duration
        self._enter_leg()

    def _enter_leg(self) -> None:
        leg = self._legs.popleft()
        self.heading, self.offset, self.departure = leg.heading, leg.offset, leg.departure
        self.mark, self.timetabled = leg.end, leg.arrival
        """Where the leg ends, and when it should."""
        self.reference, self._coasts = self._whole
        self._follow(self._profile, leg.arrival)

    def revise(self, profile: Profile, start: float) -> None:
        """For the rest of this leg, follow a new plan, which begins at that position."""
        self.reference = Reference(profile, inf, self.reference.width, start)
        self._coasts = list(profile.coasts)
        self._follow(profile, profile.duration)

    def _follow(self, profile: Profile, arrival: float) -> None:
        self.arrival = arrival
        first, last = np.searchsorted(profile.times, (self.departure, arrival))
        self.top_speed = _CATCH_UP * float(profile.speeds[first : last + 1].max(initial=0.0))
        self.braking_from = start = profile.braking_start(arrival)
        speed = float(np.interp(start, profile.times, profile.speeds))
        self.braking = speed / (arrival - start) if start < arrival else 0.0
        """The profile's mean deceleration from then to the stop."""

    @property
    def next_departure(self) -> float:
        """From the stop that ends this leg."""
        return self._legs[0].departure

    def arrive(self) -> None:
        """Go on to the next leg."""
        self.leg += 1
        self._enter_leg()

    def next_coast(self, time: float) -> tuple[float, float]:
        """The start and end of the coast that is under way or comes next; infinite if none."""
        coasts = self._coasts
        while coasts and coasts[0][1] <= time:
            coasts.pop(0)
        return coasts[0] if coasts else (inf, inf)
