"""The mesh formats, and the surfaces and solids made from them."""
