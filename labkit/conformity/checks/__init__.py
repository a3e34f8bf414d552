"""Each kind of criterion, judged on the runs that count."""
