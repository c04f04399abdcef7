"""A bake on disk. It knows no method by name."""
