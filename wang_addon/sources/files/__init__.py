"""Image files: where they are, what their headers say, and their pixels."""
