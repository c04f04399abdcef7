"""What happens per pixel: an expression graph, the blocks written in it, and its targets."""
