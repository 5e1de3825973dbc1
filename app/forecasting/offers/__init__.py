"""Learning from offers and their outcomes. `learning.learn` is the way in."""
