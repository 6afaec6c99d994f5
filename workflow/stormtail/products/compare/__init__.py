"""Other models of the same storms, set beside the user's own."""
