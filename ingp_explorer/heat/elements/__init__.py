"""Finite elements, for exact heat kernels and for Markov random fields.

- `assembly`: the shape functions, and the sum of the triangles' mass and stiffness matrices.
- `quadratic`, `triangulated`: the exact kernels of spaces with a plane chart, and of meshes.
- `linear`: linear elements that tolerate slivers, meshed by `flat` for a region and by `curved`
  for a mesh or a sea.
- `intricate`, `condensation`: the default kernel of a shore with very many creeks.
- `network`: linear elements along lines, and the kernel of a network.
"""
