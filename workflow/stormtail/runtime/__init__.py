"""What the workflow's rules and scripts need in order to run: jobs, fingerprints, and the check for stale results."""
