"""Following a source that changes: finding what differs, and writing only that."""
