"""Lessons: a question, a prediction, live figures and an explanation, each read from a TOML file."""
