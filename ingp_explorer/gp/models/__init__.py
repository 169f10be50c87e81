"""The estimators, each made of a kernel, a likelihood and a solver."""
