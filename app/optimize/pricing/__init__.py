"""Products that are sold at their best price. `domain/demand/ladders` has the model."""
