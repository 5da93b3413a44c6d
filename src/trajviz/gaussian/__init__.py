"""Gaussian kernels and their algebra. Nothing here knows any physics."""
