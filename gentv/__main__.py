import sys

from gentv.cli import main

sys.exit(main())
