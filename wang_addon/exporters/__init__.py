"""Bakes as OSL and GLSL source, with their images."""
