"""The assets lie beside the package, and ship inside it. pyproject.toml cannot say that and find the rest too."""

from setuptools import find_packages, setup

assets = find_packages(include=["assets", "assets.*"])
setup(packages=find_packages(include=["bgs_pipeline", "bgs_pipeline.*"]) + [f"bgs_pipeline.{name}" for name in assets])
