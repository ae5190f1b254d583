"""Text for messages: counts with their nouns, and users' own words made safe to show."""


def escape_unprintable(text: str) -> str:
    """Spell out control characters, so that text can neither steer a terminal nor break a line."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * int(count != 1)}"
