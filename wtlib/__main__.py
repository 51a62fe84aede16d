"""`python -m wtlib` is the `wtlib` command."""

import sys

from wtlib.cli import main

sys.exit(main())
