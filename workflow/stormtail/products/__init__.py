"""What is worked out from the criteria. Each product's folder holds its statistics, its stage and its chapter."""
