# A platoon drives up to a station that tracks it by uplink beacons; see docs/platoons.md.
version: 1
duration: 20
world: {file: platoon.csv}
stations:
  # The array looks along the road, at the oncoming vehicles.
  - {name: rsu0, position: [0, 0, 10], heading_deg: 180, field_of_view_deg: 160, max_range: 200}
array: {columns: 12, rows: 8, spacing_wavelengths: 1}
radio: {carrier_hz: 27e9, bandwidth_hz: 20e6, power_dbm: 30, noise_dbm: -101}
sensing: {level: beacon}
beacon: {filter: calibrating, partition: adaptive, power_dbm: 0}
