"""The same jobs as a competent analyst would write them without this product."""
