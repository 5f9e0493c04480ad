# Sionna RT's street canyon, with SUMO's traffic on its three streets. Needs the extra `sionna`.
# The station cannot see far into the side streets, and reaches users there off the walls.
version: 1
seed: 1
duration: 4
frame_period: 0.02
world: {source: sumo, sumo: {config: sumo/canyon.sumocfg}, start: 60}
stations:
  - {name: rsu0, position: [-44, -7, 6], heading_deg: 35, field_of_view_deg: 140, max_range: 55}
array: {columns: 64, rows: 1}
channel:
  model: sionna
  sionna: {scene: simple_street_canyon, offset: [0, 0, 0.031], bounces: 3, echo_bounces: 2}
network: {model: shared}
sensing: {scan_period: 0.1}
