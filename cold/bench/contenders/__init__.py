"""One small adapter for each engine. `base` has their interface, and `registry` lists them."""
