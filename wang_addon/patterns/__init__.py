"""Ready set-ups of the pattern blocks: from sheets of patterns to a bake."""
