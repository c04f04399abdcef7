"""Image files: where they lie, what their headers say, and their pixels."""
