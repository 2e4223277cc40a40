"""KnowledgeBase, the one way in. Its methods are grouped by subject, one module each."""

from kb.knowledge_base.auditing import ENTRY_TYPES, Auditing
from kb.knowledge_base.editing import Editing
from kb.knowledge_base.hazards import Hazards
from kb.knowledge_base.reading import Reading
from kb.store.tokens import PREFIX as TOKEN_PREFIX
from kb.store.tokens import ROLES, Holder

__all__ = ["ENTRY_TYPES", "ROLES", "TOKEN_PREFIX", "Holder", "KnowledgeBase"]


class KnowledgeBase(Reading, Editing, Hazards, Auditing):
    """An open database. Threads may share it, and other processes may use the same file.

    Methods return the same JSON as the REST API, and raise SafetyKBError.
    """
