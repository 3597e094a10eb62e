"""The one error that bad input raises."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Input that gridres cannot use. The message names the file, the place and the cause."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence to append to an error that offers the closest known name, or ""."""
    by_folded = {name.casefold(): name for name in known}
    close = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    return f' Did you mean "{by_folded[close[0]]}"?' if close else ""


def list_names(names: Iterable[str], most: int = 5) -> str:
    """The first few names of a list, for a message."""
    listed = list(names)
    rest = f" and {len(listed) - most:,} more" if len(listed) > most else ""
    return ", ".join(listed[:most]) + rest
