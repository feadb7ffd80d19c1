"""The error that a user can put right."""

import difflib
from collections.abc import Iterable


class StudyError(Exception):
    """A mistake in a study. The message names the file, the place, the cause and the remedy."""


def suggestion(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or lists the first few."""
    names = list(choices)
    folded = {name.casefold(): name for name in names}
    if close := difflib.get_close_matches(word.casefold(), folded, n=1):
        return f"Did you mean `{folded[close[0]]}`?"
    more = f" and {len(names) - 16} more" if len(names) > 16 else ""
    return f"Use one of: {', '.join(names[:16])}{more}."
