"""The wave period, Hmax and crest that go with each return value at a site."""
