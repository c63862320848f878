"""For each kind of target: how ratings reach a model, how predictions are scored, and when skill is proven."""
