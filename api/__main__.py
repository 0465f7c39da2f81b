"""`python -m api` is `daq`, for starting it from the same environment."""

from api.cli import main

if __name__ == "__main__":
    main()
