"""The pages, by subject. Importing a module declares its pages."""

from api.web.pages import (
    administration,
    assessing,
    assessments,
    auditing,
    browsing,
    building,
    drafts,
    editing,
    items,
    jobs,
    register,
    renaming,
    reviewing,
    signing_in,
    uploading,
    versions,
)

__all__ = [
    "administration",
    "assessing",
    "assessments",
    "auditing",
    "browsing",
    "building",
    "drafts",
    "editing",
    "items",
    "jobs",
    "register",
    "renaming",
    "reviewing",
    "signing_in",
    "uploading",
    "versions",
]
