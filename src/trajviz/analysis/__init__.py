"""Closed forms, experiment design, fitting and tomography."""
