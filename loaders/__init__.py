"""File formats: bytes to items, and back."""
