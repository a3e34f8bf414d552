"""How a structure moves on its devices: spectra, the equivalent linear design, time histories and pounding."""
