import sys

from tchlib.cli import main

if __name__ == "__main__":
    sys.exit(main())
