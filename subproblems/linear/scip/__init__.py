"""The boundary to SCIP for blocks: its C functions, its LP solver, and models as arrays and back."""
