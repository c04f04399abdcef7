"""Render bakes with Blender's own engines."""
