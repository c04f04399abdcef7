"""Make Infinite swaps a material's Image Texture nodes for a bake, and Restore swaps back."""
