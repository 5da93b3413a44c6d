"""Record files, and the other files of numbers that people bring."""
