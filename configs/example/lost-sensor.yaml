format: 1
description: The ground speed sensor fails at speed, and the tram must still stop at its mark
vehicle: tram
profile:
  trapezoid: {distance: 60 m, max_speed: 25 km/h, acceleration: 1 m/s^2, braking_retardation: 1 m/s^2}
faults:
  - {kind: sensor_lost, sensor: ground_speed, time: 8 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
