"""Relaxations of a CP-SAT model's constraints, in the master's variables."""
