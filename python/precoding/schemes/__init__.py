"""One module for each paper: from channel knowledge to filters, and those filters on arrays.

The modules are imported by name, as in ``from gnuradio.precoding.schemes import takeda``.
"""
