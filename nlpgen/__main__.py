import sys

from nlpgen.command_line import main

sys.exit(main())
