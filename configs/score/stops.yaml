format: 1
description: Two short hops, each to its mark, on time and smoothly
vehicle: tram
profile:
  phases:
    - {kind: accelerate, rate: 1 m/s^2, to: 18 km/h}
    - {kind: run, time: 2 s}
    - {kind: brake, rate: 1 m/s^2}
    - {kind: dwell, time: 4 s}
    - {kind: accelerate, rate: 0.8 m/s^2, to: 12 km/h}
    - {kind: run, time: 1 s}
    - {kind: brake, rate: 0.8 m/s^2}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s}
  - {figure: stop_error_max_m, max: 1 m}
  - {figure: arrival_late_max_s, min: -2 s, max: 2 s}
  - {figure: jerk_max_m_s3, max: 5 m/s^3}
  - {name: it stands while the doors are open, signal: speed_m_s, max: 0.05 m/s, after: 14 s, until: 15 s}
