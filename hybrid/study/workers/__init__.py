"""What a study asks of worker processes: the tasks, the service that does them, and their outcomes."""
