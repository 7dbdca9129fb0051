import sys

from secondpass_cli.main import main

sys.exit(main())
