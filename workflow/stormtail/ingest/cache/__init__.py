"""Keep the sea states on disk, as a compact copy of each input file, and read them from there."""
