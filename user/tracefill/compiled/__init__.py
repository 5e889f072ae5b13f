"""All that knows of Numba's and LLVM's insides, and of threads.

Kernels elsewhere use its decorators and vector types, and import nothing from Numba's core.
"""
