"""What a source is made of, and so what must stay in place."""
