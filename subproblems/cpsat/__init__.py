"""A CP-SAT model as plain data, its blocks, and their checks. OR-Tools is imported only when it is called."""
