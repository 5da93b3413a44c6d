"""The parts of a page, each beside its script and its style sheet."""
