"""Patches with fixed outlines, whose contents move only as the design allows."""
