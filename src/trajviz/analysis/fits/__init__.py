"""The parts of `fitting.py`: what is unknown, how likely it is, the search, and the error bars."""
