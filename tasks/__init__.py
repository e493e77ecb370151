"""What to do, on any robot: scenes, plans, the executor, judging and run records."""
