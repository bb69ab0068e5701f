"""New Jersey BGS premiums, bid factors and retail rates. The notebook API is `bgs_pipeline.api`."""

__version__ = "0.1.0"
