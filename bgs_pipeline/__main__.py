"""`python -m bgs_pipeline` is `bgs`."""

from bgs_pipeline.cli import main

main()
