"""What outlasts a run: its checkpoint, the cuts in its result, and its master as a file."""
