"""These modules hold the pixels that a target is given."""
