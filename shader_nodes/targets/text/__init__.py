"""The text targets write a function as OSL or GLSL."""
