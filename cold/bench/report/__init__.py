"""Tables and plots, all derived from saved results."""
