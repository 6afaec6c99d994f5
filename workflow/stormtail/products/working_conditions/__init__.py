"""A site's normal conditions: how often each sea comes, and how long work must wait for it."""
