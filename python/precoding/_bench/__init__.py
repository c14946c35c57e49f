"""Our speed beside our peers', for the ``bench`` command."""
