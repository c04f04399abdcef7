"""Bakes as shaders for other programs."""
