"""Stage 4: cycles grouped into levels, and what changes within one."""
