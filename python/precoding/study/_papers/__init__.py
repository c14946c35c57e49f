"""The papers of ``reproduce``, one module each.

A module's name, with hyphens, is the paper's name on the command line, and the first line of its
docstring cites it. ``EXPERIMENTS`` lists its functions, each of which takes an
``ExperimentRunner``, draws figures and judges claims. They run in separate processes.
A module whose ``IS_OURS`` is true holds no paper but a result of our own, and comes last.
"""
