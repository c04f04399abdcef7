"""Kinds of bake that are still read, and no longer written."""
