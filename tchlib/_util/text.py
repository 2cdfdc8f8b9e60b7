"""Text and numbers, made fit to show."""


def printable(text: str) -> str:
    """Text from a file, without anything that a terminal would act on. Some scripts need the two joiners."""
    return "".join(letter if letter.isprintable() or letter in "\u200c\u200d" else " " for letter in text)


def format_number(number: float, digits: int = 6) -> str:
    """A finite number, with neither an exponent nor zeros at the end of its fraction."""
    return f"{number:.{digits}f}".rstrip("0").rstrip(".")
