"""Everything that the stages know before the run, and the loop gains that follow from it."""

from drawbar.controller.circuits.reversing import way_to_reverse
from drawbar.controller.control.context.protocols import DriveTraits, Machine
from drawbar.controller.control.status import Event
from drawbar.controller.descriptions import ControlSettings, Route, Topology, Vehicle
from drawbar.controller.model.mechanics import Mechanics
from drawbar.controller.model.track import Track
from drawbar.controller.signals import Capabilities

_FULL_SIZE_SPEED = 10  # m/s: with a lower top speed, thresholds in m and m/s shrink in proportion
_REST_SPEED = 0.03  # m/s: about the noise of the estimated speed
_JERK_MARGIN = 0.8  # of the limit is planned with; the rest is for feedback and a lighter load

_JERK_GAIN = 1.5  # of max_jerk/max_deceleration: a faster loop would wind up on the jerk limit
_LAG_GAIN = 0.3  # gain times lag, for a loop that is well damped
_BRAKE_HURRY = 4  # by which the brakes' lead shortens their lag
_FASTEST_GAIN = 3.0  # 1/s: no vehicle needs more
_QUIET_GAIN = 45  # an error of top speed over this asks for all the effort; noise is far less
_SLOWEST_GAIN = 0.4  # 1/s: noise is put up with rather than go below it
_POSITION_RATIO = 5  # by which the position loop is slower than the speed loop inside it


class Setup:
    """Read by every stage, and changed by none, but that they add to `events`."""

    def __init__(
        self,
        vehicle: Vehicle,
        route: Route,
        settings: ControlSettings,
        capabilities: Capabilities,
        topology: Topology,
        traits: DriveTraits,
        machine: Machine,
    ) -> None:
        self.vehicle, self.settings, self.capabilities = vehicle, settings, capabilities
        self.topology, self.traits, self.machine = topology, traits, machine
        self.mechanics, self.track = Mechanics(vehicle), Track(route, vehicle)
        self.markers = list(route.markers)
        self.reversing = way_to_reverse(vehicle, topology, capabilities)
        self.count, self.working = vehicle.motor_count, vehicle.working_motors
        self.present = [float(k in self.working) for k in range(self.count)]
        """1 for each working motor, 0 for one that is cut out."""
        self.trailer_share = 1 - vehicle.adhesive_mass / vehicle.mass
        self.axle_brake = self.mechanics.friction_brake * (1 - self.trailer_share) / self.count
        """A full application on one driven axle, N."""
        self.trailer_brake = self.mechanics.friction_brake * self.trailer_share
        # A description is slow to read, so what every tick needs of one is noted here.
        self.per_rim, self.service_braking = vehicle.motor_per_rim, vehicle.max_deceleration
        self.senses_shafts = capabilities.speed_sensor
        self.period = 1 / settings.rate
        self.rigid = vehicle.wheels.contact == "rigid"
        self.senses_ground = settings.ground_speed == "sensor" and not self.rigid
        self.speed_scale = min(vehicle.max_speed / _FULL_SIZE_SPEED, 1.0)
        """Shrinks thresholds in m and m/s for a slow model or rig."""
        self.rest_speed = _REST_SPEED * self.speed_scale
        self.speed_band = traits.speed_band * self.speed_scale
        self.jerk = _JERK_MARGIN * vehicle.max_jerk
        self.speed_gain = gain = settings.speed_gain or self._natural_gain()
        position, load = settings.position_gain, settings.load_gain
        self.position_gain = gain / _POSITION_RATIO if position is None else position
        self.load_gain = traits.load_bandwidth * gain if load is None else load
        self.events: list[Event] = []

    def zeros(self) -> list[float]:
        """One for each motor."""
        return [0.0] * self.count

    def _natural_gain(self) -> float:
        """Slow against the jerk limit, the brakes' lag and the tick, and deaf to noise; 1/s."""
        vehicle, brake = self.vehicle, self.vehicle.friction_brake
        age = max(2 * self.period, self.capabilities.renewal_time / 2)  # of the readings
        lag = (brake.lag / _BRAKE_HURRY + brake.dead_time / 2 if brake else 0.0) + age
        smooth = _JERK_GAIN * vehicle.max_jerk / vehicle.max_deceleration
        pull = self.mechanics.max_effort(0.0) / self.mechanics.effective_mass
        quiet = _QUIET_GAIN * min(vehicle.max_deceleration, 2 * pull) / vehicle.max_speed
        return min(smooth, _LAG_GAIN / lag, _FASTEST_GAIN, max(quiet, _SLOWEST_GAIN))
