# One station beside a SUMO highway. Every key is optional; docs/reference.md lists them all.
version: 1
seed: 1
duration: 30
frame_period: 0.01
pacing: lockstep
world: {source: sumo}
users: all
stations:
  - {name: rsu0, position: [0, -12, 6], heading_deg: 90, field_of_view_deg: 160, max_range: 120}
array: {columns: 128, rows: 1}
radio: {carrier_hz: 30e9, bandwidth_hz: 500e6, power_dbm: 30, noise_dbm: -80}
channel: {model: street}
network: {model: shared}
sensing: {scan_period: 0.05}
