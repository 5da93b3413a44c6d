"""Record files and scenario files."""
