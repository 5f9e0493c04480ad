# Three stations along the SUMO highway. Their coverages overlap, which makes them neighbours.
version: 1
seed: 1
duration: 30
frame_period: 0.01
pacing: lockstep
world: {source: sumo}
users: all
stations:
  - {name: rsu0, position: [-150, -22, 6], heading_deg: 90, field_of_view_deg: 160, max_range: 120}
  - {name: rsu1, position: [0, -22, 6], heading_deg: 90, field_of_view_deg: 160, max_range: 120}
  - {name: rsu2, position: [150, -22, 6], heading_deg: 90, field_of_view_deg: 160, max_range: 120}
sensing: {scan_period: 0.05}
handover: {mode: measurements}
channel: {model: street}
network: {model: shared}
