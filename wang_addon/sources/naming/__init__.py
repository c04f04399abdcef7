"""Which file holds which map."""
