"""Photon counting: kernels between clicks, and what a click does to a source."""
