format: 1
description: Ten times the usual noise on the ground speed must not spoil the run
vehicle: tram
profile:
  trapezoid:
    distance: 60 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: sensor_noise, sensor: ground_speed, size: 1 %, time: 4 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 2 s}
