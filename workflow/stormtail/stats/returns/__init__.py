"""What a fitted model says of return periods: return values, return curves and the largest peak in a period."""
