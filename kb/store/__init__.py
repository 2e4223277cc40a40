"""SQLite: the audit log, and the revisions that it names."""
