"""From the rows of any source to an `EdgeList`."""
