# The official cyipopt and Ipopt, and all else that invopt and its checks need. See docs/installing.md.
# Add invopt with `pip install --no-deps .`: without --no-deps, pip overwrites this cyipopt.
name: invopt
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.11
  - pip
  - setuptools>=77
  - cyipopt>=1.5
  - ipopt

  - casadi>=3.7
  - charset-normalizer>=3.5.0
  - highspy>=1.8.1
  - holidays>=0.60
  - jinja2>=3.1
  - latex2mathml>=3.77
  - lightgbm>=4.4
  - matplotlib-base>=3.8.4
  - numpy>=2.0
  - packaging
  - pandas>=2.2.2
  - pydantic>=2.7
  - pyomo>=6.8
  - python-multipart>=0.0.20
  - rich>=14
  - scipy>=1.13
  - starlette>=0.49.1
  - sympy>=1.13
  - tomlkit>=0.13
  - typer>=0.16
  - uvicorn>=0.30
  - xlsxwriter>=3.2

  - distributed>=2025.4
  - httpx>=0.27
  - mypy
  - openpyxl>=3.1.2
  - pandas-stubs
  - pytest
  - pytest-xdist
  - ruff
  - pip:
      - import-linter>=2.6
      - playwright>=1.49 # conda-forge's package of this name is for Node.js
      - python-calamine>=0.11.0 # its makers' wheel; older ones fail on a workbook with #SPILL!
