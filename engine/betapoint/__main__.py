"""`python -m betapoint` is the `betapoint` command."""

import sys

from betapoint.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
