"""`python -m rpgt`, for where the `rpgt` command is not on the path."""

import sys

from rpgt.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
