"""From one column to one `Channel`: its name and unit from its heading, and its numbers from its cells."""
