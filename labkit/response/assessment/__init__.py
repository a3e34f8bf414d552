"""What the runs mean: statistics over a set, each device's demand, and the gaps."""
