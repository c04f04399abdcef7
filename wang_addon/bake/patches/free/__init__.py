"""Patches with fixed, crooked outlines."""
