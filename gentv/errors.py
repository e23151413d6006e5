"""The one error that a user's mistake raises."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

ERROR_PREFIX = "gentv: error: "
"""Starts an error on the terminal, and the last entry in a failed job's log."""


class GenTVError(ValueError):
    """Bad input. The message names the cause and the remedy, and the command shows it without a traceback.

    Examples
    --------
    >>> import gentv
    >>> try:
    ...     gentv.learn(gentv.example(), verdict="verdict", theta=90)
    ... except gentv.GenTVError as error:
    ...     print(error)
    theta is 90, but it is a precision above 0 and at most 1. For 90% give 0.9.
    """


def unknown(what: str, given: object, accepted: Iterable[object]) -> GenTVError:
    """The error for a name that is not one of `accepted`, with the nearest spelling."""
    names = [str(name) for name in accepted]
    nearest = get_close_matches(str(given), names, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    listed = ", ".join(names[:30]) + (", …" if len(names) > 30 else "")
    return GenTVError(f"unknown {what} {given!r}.{hint} Accepted: {listed or 'none'}.")


@contextmanager
def about(place: object) -> Iterator[None]:
    """Put `place` before the message of any error in the block, so that the user knows where to look."""
    try:
        yield
    except GenTVError as error:
        raise GenTVError(f"{place}: {error}") from None
