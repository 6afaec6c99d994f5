"""The wave period, single wave and crest that go with each return value at a site."""
