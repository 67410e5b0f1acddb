format: 1
description: One command in ten is lost, which must not spoil the run
vehicle: tram
profile:
  trapezoid:
    distance: 60 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: link_loss, size: 10 %, time: 4 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 2 s}
