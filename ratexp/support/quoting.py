"""The user's input as a message shows it: never whole, if it is huge."""


def shortened(text: str, most: int = 60) -> str:
    return text if len(text) <= most else text[: most - 3] + "..."


def quoted(text: str) -> str:
    return repr(shortened(text))
