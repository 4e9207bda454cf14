import sys

from budgetmatch._cli.main import main

sys.exit(main())
