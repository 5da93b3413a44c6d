"""Evolution, sampling and effects."""
