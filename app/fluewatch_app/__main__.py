"""Lets `python -m fluewatch_app` stand in for the `fluewatch` command."""

from fluewatch_app.cli import main

if __name__ == "__main__":
    main()
