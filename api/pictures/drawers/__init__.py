"""The pictures themselves, a module for each family."""
