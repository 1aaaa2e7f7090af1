"""Tables, plots and goals, all derived from saved results."""
