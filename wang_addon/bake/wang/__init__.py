"""Wang tiles (Wei 2004)."""
