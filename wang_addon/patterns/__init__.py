"""Pattern set-ups (Lefebvre and Neyret 2003): from sprite sheets to bakes, and their shaders."""
