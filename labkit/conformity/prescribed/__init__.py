"""What a protocol prescribes: its tests, their conditions and its criteria, and what they come to for one device."""
