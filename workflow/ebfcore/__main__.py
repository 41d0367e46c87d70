"""`python -m ebfcore` is the `ebf` command."""

import sys

from ebfcore.cli import main

sys.exit(main())
