"""This package is the front end inside Blender: its panels and operators."""
