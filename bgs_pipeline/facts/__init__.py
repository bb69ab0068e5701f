"""The published figures that ship with the product, a file for each kind of input. Each row names its source."""
