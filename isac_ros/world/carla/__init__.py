"""Vehicles from a CARLA server.

The ``carla`` client blocks with the interpreter lock held, and some of its failures abort the
process. So it runs in a process of its own: ``worker``, with ``server``, ``owner``, ``passive`` and
``actors``. The run's side is ``source``, with ``process``, ``interpolation``, ``survey`` and
``buildings``. They exchange what ``records`` defines.
"""
