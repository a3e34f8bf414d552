"""The ways in which a loss of strength shows in a log. `review.strength` puts them together."""
