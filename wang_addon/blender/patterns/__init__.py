"""These modules connect pattern bakes and blocks to the open file."""
