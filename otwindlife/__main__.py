"""``python -m otwindlife``."""

import sys

from otwindlife.cli import main

if __name__ == "__main__":
    sys.exit(main())
