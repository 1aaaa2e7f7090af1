"""One small adapter for each way to answer the queries."""
