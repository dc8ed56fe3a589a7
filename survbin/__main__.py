"""`python -m survbin` is the `survbin` command."""

import sys

from survbin.cli import main

if __name__ == "__main__":
    sys.exit(main())
