"""`python -m xlvar` is the same as `xlvar`."""

from xlvar.cli import main

if __name__ == "__main__":
    main()
