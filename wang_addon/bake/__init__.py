"""From a texture set to atlases and tables, with numpy alone."""
