# What users tell one station about a frame: N about their links, and M about a sweep of beams.
# Arrays of several columns are flat and row-major. Every measurement is noisy.

std_msgs/Header header     # stamp: the frame's time. frame_id: the station
builtin_interfaces/Time allocation_valid_at  # valid_at of the allocation that was in the air
string[] user              # (N) the users that had a beam, and could be heard
float64[] snr_db           # (N) under that beam with all of the station's power, and no interference
float64[] interference_db  # (N) by how much other stations raised the noise
uint32[] blocks_sent       # (N) one for each slot with data for the user
uint32[] blocks_lost       # (N) of those

string[] swept             # (M) the users that measured a sweep of the codebook; only under NR
int32[] best_beam          # (M, 4) indices in the codebook, the strongest first
float64[] best_snr_db      # (M, 4) as snr_db
