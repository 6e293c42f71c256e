"""`python -m santa_fast.cli` is `santa-fast`."""

import sys

from santa_fast.cli.main import main

sys.exit(main())
