"""Flat pictures of a bake, and the filters that they can use."""
