"""Record files, and the other files of numbers that people bring.

A file is read in three steps. `sources` loads it, and `formats` tells its format. A module in `binary`, or `text`,
finds its numbers and their names. `samples` decides what they mean. `records`, `quadrature_files` and `clicks` are
the ways in, and `limits`, `options` and `labels` are shared by all.
"""
