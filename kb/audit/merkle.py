"""The Merkle tree of RFC 9162, section 2.1, with SHA-256.

A proof is a list of subtree roots. The functions that plan one return the leaf ranges, so that
the roots can be computed while the log streams by.
"""

from collections.abc import Iterable, Sequence
from hashlib import sha256

Range = tuple[int, int]  # leaves from the first, counted from 0, up to but not the second


def leaf_hash(data: bytes) -> bytes:
    return sha256(b"\x00" + data).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\x01" + left + right).digest()


def root(leaves: Iterable[bytes]) -> bytes:
    """The root over leaf hashes, holding one pending subtree per set bit of their count."""
    pending: list[bytes] = []
    for count, node in enumerate(leaves, 1):
        while count % 2 == 0:
            node, count = node_hash(pending.pop(), node), count // 2
        pending.append(node)
    node = pending.pop() if pending else sha256().digest()
    while pending:
        node = node_hash(pending.pop(), node)
    return node


def _split(start: int, end: int) -> int:
    """The left subtree holds the largest power of two below the size."""
    return start + (1 << (end - start - 1).bit_length() - 1)


def inclusion_ranges(index: int, size: int) -> list[Range]:
    """The siblings on the way from one leaf to the root."""
    start, end, siblings = 0, size, []
    while end - start > 1:
        middle = _split(start, end)
        siblings.append((middle, end) if index < middle else (start, middle))
        start, end = (start, middle) if index < middle else (middle, end)
    return siblings[::-1]


def consistency_ranges(old: int, new: int) -> list[Range]:
    """The subtrees from which both the old root and the new one can be built."""
    start, end, parts = 0, new, []
    while 0 < old < end:
        middle = _split(start, end)
        parts.append((middle, end) if old <= middle else (start, middle))
        start, end = (start, middle) if old <= middle else (middle, end)
    if start:  # otherwise this subtree is the old tree, whose root the verifier has
        parts.append((start, end))
    return parts[::-1]


def includes(top: bytes, size: int, index: int, leaf: bytes, proof: Sequence[bytes]) -> bool:
    ranges = inclusion_ranges(index, size)
    if not 0 <= index < size or len(proof) != len(ranges):
        return False
    for (start, _), sibling in zip(ranges, proof, strict=True):
        leaf = node_hash(leaf, sibling) if start > index else node_hash(sibling, leaf)
    return leaf == top
