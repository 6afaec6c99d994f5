"""What the rules and scripts need in order to run: jobs, their recipes, the lock on the results, and the terminal."""
