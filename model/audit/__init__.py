"""An independent check of a schedule against its case and design.

It shares only data classes with the formulation. It walks through periods and solves its own
power flows where the formulation uses sparse rows and shift factors, so that one mistake is
unlikely to be made twice.
"""
