"""Per-pixel blocks. Each becomes a node group in Blender and a function in OSL and GLSL."""
