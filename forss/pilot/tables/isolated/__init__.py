"""Readers of binary formats, which run in a process of their own.

Some are native code, which a damaged file can crash and a tiny one can make ask for all the memory there is. In order
to start quickly they import nothing else of FORSS, which is why their imports are relative.
"""
