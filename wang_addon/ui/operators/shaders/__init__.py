"""The operators for OSL, GLSL and filters."""
