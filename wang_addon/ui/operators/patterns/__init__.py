"""The operators of the pattern set-ups and blocks."""
