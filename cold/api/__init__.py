"""What all three engines share: the protocols, the checks of arguments, answers and batches."""
