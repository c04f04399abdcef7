"""What a user does in the window, by subject, and what should come of it."""
