"""A model with values, a state and the settings of a record, as plain data, links and files."""
