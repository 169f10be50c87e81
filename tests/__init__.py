"""A regular package, because GeometricKernels installs one of the same name."""
