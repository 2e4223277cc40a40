"""A versioned, audited knowledge base of safety models.

The names in `__all__` are the whole public Python surface: see docs/python.md.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from kb.errors import Conflict, Forbidden, Invalid, NotFound, SafetyKBError, Unavailable

if TYPE_CHECKING:
    from kb.audit.evidence import verify_bundle
    from kb.knowledge_base import KnowledgeBase

__all__ = [
    "Conflict",
    "Forbidden",
    "Invalid",
    "KnowledgeBase",
    "NotFound",
    "SafetyKBError",
    "Unavailable",
    "verify_bundle",
]

# Imported on first use, so that `safetykb --help` and the workers start quickly.
_LAZY = {"KnowledgeBase": "kb.knowledge_base", "verify_bundle": "kb.audit.evidence"}


def __getattr__(name: str) -> Any:
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'kb' has no attribute {name!r}")
