"""Meshes as arrays, and their parameterization. Nothing here needs Blender."""
