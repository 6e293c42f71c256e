"""Compiled kernels, one a file. They trust their input and import nothing above them."""
