"""Where a texture lies on an object, and how large it is there."""
