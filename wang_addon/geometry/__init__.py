"""Meshes as arrays, and how they are laid flat. Nothing here needs Blender."""
