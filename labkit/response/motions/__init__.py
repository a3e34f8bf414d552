"""What shakes the structure: the codes' spectra, and records with their spectra and scaling."""
