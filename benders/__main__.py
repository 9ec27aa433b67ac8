"""`python -m benders` is the `benders` command."""

from benders.cli import main

if __name__ == "__main__":
    main()
