# One station on a corner of a SUMO intersection with traffic lights and turning traffic.
version: 1
duration: 60
world: {source: sumo, sumo: {network: intersection}}
stations:
  - {name: rsu0, position: [-18, -18, 6], heading_deg: 45, field_of_view_deg: 160, max_range: 120}
channel: {model: street}
network: {model: shared}
sensing: {scan_period: 0.05}
