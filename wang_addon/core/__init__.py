"""What every part needs: errors, steps, limits and safe writing."""
