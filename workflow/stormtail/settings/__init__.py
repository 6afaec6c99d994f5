"""The settings: their schema, a user's settings file, and the reference that is generated from the schema."""
