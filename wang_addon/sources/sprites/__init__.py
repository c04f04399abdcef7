"""From sheets to a stack of patterns."""
