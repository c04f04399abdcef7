"""The export fallback is a plainly tiled material that exporters and Solid shading read."""
