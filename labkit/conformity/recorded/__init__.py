"""What the lab recorded: a supply, its observations, and the evidence in each of its logs."""
