# The data that N users really received in one frame of a shared network.

std_msgs/Header header    # stamp: the frame's time. frame_id: map
string[] user             # (N) every user that some station covers, as in Links
float64[] bits_per_second # (N) averaged over the frame, after every overhead and every lost block
