"""Each module here holds an operator, or what several of them share."""
