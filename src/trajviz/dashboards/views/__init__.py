"""One tab each: from the store to figures."""
