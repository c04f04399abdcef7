"""From a source to images and a layout, and from those to a shader."""
