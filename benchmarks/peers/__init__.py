"""The same problems, solved without this package's physics or kernels."""
