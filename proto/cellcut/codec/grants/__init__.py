"""The bytes of `cellcut.v1.Grants`: their layout, and the kernels that write and read many."""
