"""The geometry of closed triangle meshes in R³."""
