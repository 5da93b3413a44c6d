"""What a file's numbers mean, whatever its format.

`arrays` (with `variables`) and `traces` turn a binary file's content into a table, as `trajviz.io.text` does for text.
`assembly` makes records of a table: `columns` finds the channels, `folding` separates signals that share a column, and
`timing` (with `stamps`) finds dt.
"""
