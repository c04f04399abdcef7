"""Make Infinite: a material's own Image Texture nodes, swapped for a bake and back."""
