"""Text that comes from users and their files, made safe to show."""


def escape_unprintable(text: str) -> str:
    """Spell out control characters, so that text can neither steer a terminal nor break a line."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)
