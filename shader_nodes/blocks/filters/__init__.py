"""These texture filters are for the targets that know a pixel's footprint."""
