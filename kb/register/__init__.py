"""The hazard register: every hazard with the risk that it has at one version."""
