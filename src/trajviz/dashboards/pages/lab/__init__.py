"""The experimenter's app: plan a measurement, read its records, check the model and reconstruct the state."""
