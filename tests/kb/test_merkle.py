"""Against the recursive definitions of RFC 9162, section 2.1, written out here on their own."""

from hashlib import sha256

import pytest

from kb.audit import merkle
from tests.kb.auditor import extends

DATA = [f"entry {i}".encode() for i in range(34)]


def power_below(n):
    k = 1
    while 2 * k < n:
        k *= 2
    return k


def mth(d):
    if len(d) <= 1:
        return sha256(b"\0" + d[0] if d else b"").digest()
    k = power_below(len(d))
    return sha256(b"\1" + mth(d[:k]) + mth(d[k:])).digest()


def path(m, d):
    if len(d) == 1:
        return []
    k = power_below(len(d))
    return [*path(m, d[:k]), mth(d[k:])] if m < k else [*path(m - k, d[k:]), mth(d[:k])]


def subproof(m, d, whole=True):
    if m == len(d):
        return [] if whole else [mth(d)]
    k = power_below(len(d))
    if m <= k:
        return [*subproof(m, d[:k], whole), mth(d[k:])]
    return [*subproof(m - k, d[k:], False), mth(d[:k])]


def roots(ranges):
    return [merkle.root(map(merkle.leaf_hash, DATA[start:end])) for start, end in ranges]


def spoilt(proof):
    yield [*proof, bytes(32)]
    for i in range(len(proof)):
        yield [*proof[:i], bytes(32), *proof[i + 1 :]]


@pytest.mark.parametrize("size", range(len(DATA)))
def test_roots_and_proofs(size):
    top = mth(DATA[:size])
    assert roots([(0, size)]) == [top]
    for index in range(size):
        proof, leaf = roots(merkle.inclusion_ranges(index, size)), merkle.leaf_hash(DATA[index])
        assert proof == path(index, DATA[:size])
        assert merkle.includes(top, size, index, leaf, proof)
        assert not merkle.includes(top, size, index + 1, leaf, proof)
        assert not any(merkle.includes(top, size, index, leaf, bad) for bad in spoilt(proof))
    for old in range(1, size + 1):
        proof, then = roots(merkle.consistency_ranges(old, size)), mth(DATA[:old])
        assert proof == subproof(old, DATA[:size])
        assert extends(then, old, top, size, proof)
        assert not extends(mth(DATA[1 : old + 1]), old, top, size, proof)
        assert not any(extends(then, old, top, size, bad) for bad in spoilt(proof))
