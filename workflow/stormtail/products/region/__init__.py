"""The return value of the largest peak anywhere in a region."""
