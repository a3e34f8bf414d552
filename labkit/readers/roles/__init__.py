"""From `Table`s to roles: which channel is the time, the displacement, the force and so on."""
