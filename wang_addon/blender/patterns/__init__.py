"""What pattern bakes and blocks need of the open file."""
