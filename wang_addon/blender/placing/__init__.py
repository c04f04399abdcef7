"""Project a texture onto objects, and measure its size there."""
