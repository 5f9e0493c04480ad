# How one station spends the air time and the power of its next frame: A streams in S slots, made
# of K beams. Arrays of several columns are flat and row-major.
#
# A stream is sent with the weights mix @ weights, whose squared norm is its share of the station's
# power. The shares of one slot add up to one at most.

std_msgs/Header header            # stamp: that of the beams it comes from. frame_id: the station
builtin_interfaces/Time valid_at  # the time of the frame
float64[] duration  # (S) each slot's share of the frame; the rest is overhead
string[] user       # (K) whom each beam is for
float32[] weights   # (K, E, 2) as Beams.transmit
int32[] beam        # (A) the beam whose user a stream is for
int32[] slot        # (A)
int32[] mcs         # (A) index in TS 38.214 table 5.1.3.1-2; -1 for a stream that only senses
float32[] mix       # (A, K, 2) real, imaginary
