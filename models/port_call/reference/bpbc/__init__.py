"""Branch-price-and-Benders-cut, which shares no search or bound with the default method."""
