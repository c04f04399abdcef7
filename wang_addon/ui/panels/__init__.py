"""These modules draw the panels and their sections."""
