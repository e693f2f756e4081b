"""Model files as plain data: MPS, LP, SMPS, and the files that name a model's blocks."""
