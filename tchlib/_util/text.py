"""Text from users' files, made safe to show."""


def printable(text: str) -> str:
    """Text from a file, without anything that a terminal would act on. Some scripts need the two joiners."""
    return "".join(letter if letter.isprintable() or letter in "\u200c\u200d" else " " for letter in text)
