"""What the compiled kernels are made of: numba's decorators, and SIMD vectors with their math."""
