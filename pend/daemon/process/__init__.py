"""What makes the daemon a well-behaved service: its log, metrics, memory and threads."""
