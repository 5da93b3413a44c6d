"""Planning, spectra, fits, checks of a model, and tomography."""
