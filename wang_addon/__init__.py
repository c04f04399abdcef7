"""What happens once: reading sources, baking, and building Blender data."""
