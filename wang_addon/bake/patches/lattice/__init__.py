"""Patches with fixed outlines, whose contents move only as the structure allows."""
