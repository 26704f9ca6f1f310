# Gazebo and a Python for it. `make gazebo` creates this environment, and adds the package by pip.
name: coverage_control
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - gz-sim9
  - gz-transport14-python
  - gz-msgs11-python
