"""The objects in a graph's schema: creating, granting, upgrading and dropping them."""
