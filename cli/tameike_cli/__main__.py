import sys

from tameike_cli.main import main

sys.exit(main())
