"""Exact quantum trajectories of continuously measured linear systems."""
