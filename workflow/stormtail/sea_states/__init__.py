"""The clean record of sea states: read into memory, or kept on disk as a compact copy of each input file."""
