"""Seeds that depend on what a job is, never on when or where it runs."""

import hashlib


def derive_seed(*parts: object) -> int:
    """A seed below 2**31, which every library accepts, from names and numbers."""
    digest = hashlib.sha256("\x1f".join(map(str, parts)).encode()).digest()
    return int.from_bytes(digest[:4], "big") >> 1
