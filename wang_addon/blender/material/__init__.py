"""Build a bake's node group and material in the open file."""
