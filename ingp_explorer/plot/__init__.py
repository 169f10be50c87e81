"""Display meshes and kernel slices. No Panel."""
