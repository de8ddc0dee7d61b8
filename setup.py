"""pyproject.toml has the rest. It cannot both find the packages and add `instances/` as one."""

from setuptools import find_namespace_packages, setup

code = find_namespace_packages(include=["invopt", "invopt.*"], exclude=["*.__pycache__"])
examples = [f"invopt.examples.{folder}" for folder in find_namespace_packages("instances")]
setup(packages=[*code, "invopt.examples", *examples], package_dir={"invopt": "invopt", "invopt.examples": "instances"})
