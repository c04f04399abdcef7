"""The numpy target evaluates a function over a grid of pixels."""
