"""From files to a texture set: map names, decoding and preparation."""
