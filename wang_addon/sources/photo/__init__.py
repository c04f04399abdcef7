"""The repairs that a photo needs."""
