"""Environmental contours of Hs and one other quantity, by direct and by classical IFORM."""
