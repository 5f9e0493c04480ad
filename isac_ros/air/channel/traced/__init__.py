"""The channel ``sionna``: paths from Sionna RT's ray tracer, traced once and kept.

Only ``tracer``, ``scenery`` and ``probe`` need Sionna, so stored paths play without it.
"""
