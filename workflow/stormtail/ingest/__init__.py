"""Read the user's files into one clean record of sea states or storm peaks."""
