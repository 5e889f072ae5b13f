"""One algorithm per module: arrays in, arrays out."""
