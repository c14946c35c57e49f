"""``python -m gnuradio.precoding`` is the ``gr_precoding`` command."""

import sys

from .cli import main

if __name__ == "__main__":
    sys.exit(main())
