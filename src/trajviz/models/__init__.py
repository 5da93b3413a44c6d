"""Systems and states with named parameters."""
