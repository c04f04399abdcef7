"""A bake as a node group and a material in the open file."""
