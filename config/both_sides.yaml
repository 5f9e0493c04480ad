# Two stations face each other across a highway on which a fifth of the traffic is lorries.
# A lorry that hides a car from one station seldom hides it from the other.
version: 1
seed: 1
duration: 30
world: {source: sumo, sumo: {network: freight}}
stations:
  - {name: rsu0, position: [0, -12, 5], heading_deg: 90, field_of_view_deg: 160, max_range: 80}
  - {name: rsu1, position: [0, 28, 5], heading_deg: -90, field_of_view_deg: 160, max_range: 80}
channel: {model: street}
network: {model: shared, ssb_period: 0.02}
sensing: {scan_period: 0.02}
handover: {policy: predictive, hysteresis_db: 6}
