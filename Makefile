# Each target makes the venv that it needs. Choose another interpreter with `make PYTHON=...`.
PYTHON ?= python3
VENV ?= .venv
# `ros` is Jazzy's wheels and `kilted` is Kilted's. Give each a VENV of its own.
ROS ?= ros
# Tests that run at once. One over DDS keeps under a third of a core busy, so five suit two cores.
WORKERS ?= 5
BIN := $(VENV)/bin
# Gazebo comes from conda-forge, into an environment of its own.
GAZEBO ?= .gazebo
CONDA ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))))
# `conda run` holds the output back unless it is told not to. The other two have no such option.
IN_GAZEBO = "$(CONDA)" run $(if $(filter conda,$(notdir $(CONDA))),--no-capture-output) \
	--prefix "$(abspath $(GAZEBO))"

# The ROS wheels must not meet a sourced ROS install, so its settings stop here.
unexport AMENT_PREFIX_PATH CMAKE_PREFIX_PATH COLCON_PREFIX_PATH LD_LIBRARY_PATH PYTHONPATH
unexport RMW_IMPLEMENTATION ROS_DISTRO ROS_PYTHON_VERSION ROS_VERSION
# The tests start hundreds of processes, and each would compile the package again.
unexport PYTHONDONTWRITEBYTECODE
export PIP_DISABLE_PIP_VERSION_CHECK := 1

# The wheels exist for CPython 3.10 to 3.13 on x86-64 Linux with glibc 2.28 or newer.
HAS_WHEELS ?= $(shell $(PYTHON) -c 'import platform as p, sys; libc, version = p.libc_ver(); \
	print("yes" if (p.system(), p.machine(), libc) == ("Linux", "x86_64", "glibc") \
	and int(version.split(".")[1]) >= 28 and sys.version_info < (3, 14) else "no")')
EXTRAS = test$(if $(filter yes,$(HAS_WHEELS)),$(COMMA)$(ROS))
COMMA := ,

.PHONY: demo gazebo test test-gazebo benchmark lint install clean

demo: install
ifeq ($(HAS_WHEELS),yes)
	@$(BIN)/coverage_control swarm "$(or $(SCENARIO),demo)" --view $(ARGS)
else
	@echo "There are no ROS 2 wheels for this system: they need x86-64 Linux and Python 3.10 to 3.13."
	@echo "Running the same team with \`simulate\`, in one process and with no ROS."
	@echo "To watch it in a browser: $(BIN)/coverage_control simulate $(or $(SCENARIO),demo) --view"
	@$(BIN)/coverage_control simulate "$(or $(SCENARIO),demo)" $(ARGS)
endif

gazebo: $(GAZEBO)/.installed
	@$(IN_GAZEBO) coverage_control swarm "$(or $(SCENARIO),turtlebots)" --sim gazebo $(ARGS)

# `loadgroup` hands out the tests one at a time, in the order that test/conftest.py gives them.
test: install
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 \
		$(BIN)/python -m pytest -n $(WORKERS) --dist loadgroup $(ARGS)

test-gazebo: $(GAZEBO)/.installed
	$(IN_GAZEBO) python -m pytest -n 2 test/ros/test_real_gazebo.py $(ARGS)

benchmark: install
	$(BIN)/python -m benchmarks $(ARGS)

lint: $(VENV)/.linters
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: $(VENV)/.installed

$(VENV)/.installed: setup.py package.xml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or \
		sys.exit("Python 3.10 or newer is needed. Name one with: make PYTHON=python3.12")'
	@echo "Installing into $(VENV). This happens once, and takes about a minute."
	@$(PYTHON) -m venv $(VENV)
	@$(BIN)/python -m pip install --quiet "pip>=23"
	@$(BIN)/python -m pip install --quiet --use-pep517 --editable ".[$(EXTRAS)]"
	@touch $@

$(GAZEBO)/.created: environment.yml
	@test "$(HAS_WHEELS)" = yes || { echo "The ROS 2 wheels need x86-64 Linux. See docs/install.md."; exit 1; }
	@test -n "$(CONDA)" || { echo "Gazebo is installed with micromamba, mamba or conda, and none is on the PATH."; \
		echo "Get micromamba, one small program: https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"; \
		exit 1; }
	@echo "Installing Gazebo into $(GAZEBO). This happens once, and takes a few minutes."
	@"$(CONDA)" env create --yes --quiet --prefix "$(abspath $(GAZEBO))" --file environment.yml
	@touch $@

$(GAZEBO)/.installed: $(GAZEBO)/.created setup.py package.xml
	@$(IN_GAZEBO) python -m pip install --quiet --use-pep517 --editable ".[test,$(ROS)]"
	@touch $@

$(VENV)/.linters: $(VENV)/.installed
	@$(BIN)/python -m pip install --quiet --use-pep517 --editable ".[dev]"
	@touch $@

# Leaves runs/ alone.
clean:
	rm -rf .venv .venv-peers .gazebo build dist install log *.egg-info .hypothesis .mypy_cache .pytest_cache .ruff_cache
