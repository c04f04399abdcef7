"""Files for other projects: .blend exports, asset libraries and UV maps."""
