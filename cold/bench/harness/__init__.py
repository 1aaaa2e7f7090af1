"""The means of measuring: timing, checking, servers, SQL sessions and child processes."""
