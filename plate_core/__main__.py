"""`python -m plate_core`."""

import sys

from plate_core.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
