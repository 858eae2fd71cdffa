"""Sparse mixed-integer programs and the method that solves them with HiGHS."""
