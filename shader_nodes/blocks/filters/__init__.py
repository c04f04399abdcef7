"""Texture filters, for the targets that know a pixel's footprint."""
