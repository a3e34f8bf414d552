"""Stage 1: a log's samples, screened for faults and freed of the rig's share."""
