"""`python -m ssdp`."""

import sys

from ssdp.cli import main

sys.exit(main())
