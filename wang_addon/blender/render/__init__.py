"""Pictures that Blender's own engines draw of a bake."""
