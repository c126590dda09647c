"""The one error that users are meant to see."""


class InputError(ValueError):
    """Bad input. Each of `problems` names a place and a cause; a command prints them all and exits with status 2."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


def printable(text: str) -> str:
    """Spell out control characters, so that a user's text cannot steer the terminal. Line breaks are kept."""
    return "".join(c if c.isprintable() or c == "\n" else " " if c.isspace() else repr(c)[1:-1] for c in text)
