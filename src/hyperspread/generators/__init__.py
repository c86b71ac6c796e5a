"""Random hypergraphs, their degree sequences, and the theory that goes with them."""
