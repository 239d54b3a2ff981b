"""Counts in messages."""


def counted(count: float, noun: str) -> str:
    """As in `1 hour` and `8,760 hours`."""
    number = f"{count:,.0f}"
    return f"{number} {noun}{'' if number == '1' else 's'}"
