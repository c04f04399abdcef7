"""The Blender target builds groups of stock shader nodes."""
