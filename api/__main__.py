"""Run the `daq` command as `python -m api`, in the same environment as the caller."""

from api.cli import main

if __name__ == "__main__":
    main()
