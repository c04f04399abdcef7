"""These operators handle OSL, GLSL and filters."""
