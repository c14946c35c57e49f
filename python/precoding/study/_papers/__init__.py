"""The papers of ``reproduce``, one module each.

A module's name, with hyphens, is the paper's name on the command line, and the first line of its
docstring cites it. ``EXPERIMENTS`` lists its functions, each of which takes a ``Lab``, draws
figures and judges claims. They run side by side in separate processes.
"""
