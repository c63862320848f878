"""Score, evidence and offline test, for each kind of target."""
