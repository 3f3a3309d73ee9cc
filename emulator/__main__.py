"""`python -m emulator` is `ccemu`."""

from .cli import main

if __name__ == "__main__":
    main()
