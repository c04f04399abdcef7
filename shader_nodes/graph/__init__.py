"""Typed expressions, blocks and textures, and how a graph is rewritten."""
