"""What the user describes: systems, states and records."""
