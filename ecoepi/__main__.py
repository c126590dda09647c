"""`python -m ecoepi`."""

from ecoepi.cli import main

if __name__ == "__main__":
    main()
