"""Bakes as Blender data: images, materials, files and renders."""
