# One station inside the western bend of the highway in CARLA's Town04, where the road is level.
# It also overlooks the SUMO highway, so that world:=sumo runs this scenario without a server.
version: 1
seed: 1
duration: 30
frame_period: 0.01
pacing: lockstep
world:
  source: carla
  carla: {host: localhost, port: 2000, town: Town04, step: 0.05, vehicles: 80, speed: 25}
users: all
stations:
  - name: rsu0
    position: [-410, -52, 6]  # y is the negative of CARLA's
    heading_deg: 100
    field_of_view_deg: 160
    max_range: 120
    target_height: 0.8
channel: {model: street}
network: {model: shared}
sensing: {scan_period: 0.05}
