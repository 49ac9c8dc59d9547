import sys

from ssaflow.cli import main

if __name__ == "__main__":
    sys.exit(main())
