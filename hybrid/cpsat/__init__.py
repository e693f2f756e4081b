"""Logic-based Benders on a CP-SAT model that `split` has taken apart."""
