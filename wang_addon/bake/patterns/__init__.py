"""These set-ups make tiles, scatter, terrain and animation (Lefebvre and Neyret 2003)."""
