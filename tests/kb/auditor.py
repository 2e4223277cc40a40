"""What an outside auditor does with a consistency proof (RFC 9162, section 2.1.4.2)."""

from collections.abc import Sequence

from kb.audit.merkle import consistency_ranges, node_hash, root


def extends(old_top: bytes, old: int, new_top: bytes, new: int, proof: Sequence[bytes]) -> bool:
    ranges = consistency_ranges(old, new)
    if not 0 <= old <= new or len(proof) != len(ranges):
        return False
    if old == 0:
        return old_top == root([])
    parts = list(zip(ranges, proof, strict=True))
    before = after = parts.pop(0)[1] if ranges and ranges[0][1] == old else old_top
    for (start, _), node in parts:
        if start >= old:
            after = node_hash(after, node)
        else:
            before, after = node_hash(node, before), node_hash(node, after)
    return (before, after) == (old_top, new_top)
