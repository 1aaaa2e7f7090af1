"""Target sets on hub labels: the offline and online phases of ReHub and ReFar."""
