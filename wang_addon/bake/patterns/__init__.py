"""Tiles, scatter, terrain and animation from sprites (Lefebvre and Neyret 2003)."""
