"""How the moves are put to work: rounds, their stages and prices, and the best plan that they pass through."""
