"""pyproject.toml has the rest. It cannot both find the packages and add `instances/` as one."""

from setuptools import find_namespace_packages, setup

setup(
    packages=[*find_namespace_packages(include=["invopt", "invopt.*"], exclude=["*.__pycache__"]), "invopt.examples"],
    package_dir={"invopt": "invopt", "invopt.examples": "instances"},
)
