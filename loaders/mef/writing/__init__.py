"""From items to an MEF file."""
