# What one station believes about the bodies of N users, and where their antennas are.
# Arrays of several columns are flat and row-major.

std_msgs/Header header  # stamp: the time of the estimates. frame_id: map
string[] user           # (N) the users' ids
float64[] body          # (N, 5) x, y of the centre in m; yaw in rad; length and width in m
float64[] antenna       # (N, 3) x, y, z in m
float64[] motion        # (N, 3) the antenna's vx, vy in m/s; the body's turn rate in rad/s
float64[] covariance    # (N, 6, 6) of antenna and motion
bool[] wants_pilot      # (N) true to ask the user for an uplink pilot in the next frame
