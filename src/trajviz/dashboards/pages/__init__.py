"""The apps: which views, in what order, beside which controls."""
