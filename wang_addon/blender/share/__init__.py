"""Write .blend files, asset libraries and baked maps for other projects."""
