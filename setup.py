"""Install the checkout as the package `gaugeplan`, so that `core` and `pages` claim no top-level
names in a user's environment. All else is in pyproject.toml, which cannot prefix what it finds."""

from setuptools import find_namespace_packages, setup

found = find_namespace_packages(include=["core*", "pages*"], exclude=["*__pycache__"])
setup(packages=["gaugeplan", *(f"gaugeplan.{name}" for name in found)])
