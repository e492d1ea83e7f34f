PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
RUNS := .venv/.runs
STUBS_OUT := proto
SEED ?= 1

.PHONY: demo test test-slow lint format stubs dashboard check-stubs check-release image check-install crosscheck ns3 ns3-tuning bench backhaul borders calibration optimality schemes plans measured learn bench-gym constants recovery chaos chaos-short soak

demo: $(RUNS)  ## Run 19 agents against a coordinator
	$(BIN)/cellcut demo

test: $(READY)  ## Run the tests
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup -m 'not (against_release or image or slow)'

test-slow: $(READY)  ## Run the tests that take long
	$(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadgroup -m 'slow and not against_release'

check-release: $(READY)  ## Check that what worked with the release still works
	$(BIN)/pytest --numprocesses=2 -m against_release tests/released

image: $(READY)  ## Build the image with Docker or else buildah, and run its services; five minutes
	$(BIN)/pytest --verbose --capture=no -m image tests/deployment/test_image.py

lint: $(READY) check-stubs  ## Run ruff, mypy, import-linter and buf, and check that the stubs are current
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto

format: $(READY)
	$(BIN)/ruff format
	$(BIN)/ruff check --fix

stubs: $(READY)  ## Generate the Python stubs from the .proto files
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m grpc_tools.protoc -Iproto \
		$(foreach kind,python grpc_python mypy mypy_grpc,--$(kind)_out=$(STUBS_OUT)) \
		proto/cellcut/v1/*.proto

dashboard:  ## Generate Grafana's dashboard from its source
	$(PYTHON) docker/grafana/dashboard.py > docker/grafana/dashboards/cellcut.json

check-stubs: $(READY)
	fresh=$$(mktemp -d) && trap 'rm -r "$$fresh"' EXIT && \
		$(MAKE) --silent stubs STUBS_OUT="$$fresh" && \
		diff -r -x '*.proto' -x '__*' "$$fresh/cellcut/v1" proto/cellcut/v1

check-install: $(READY)  ## Run the demo outside the checkout, from a wheel and from git
	PYTHON=$(BIN)/python bash .ci/check-install

bench: $(READY) .venv-peers/.ready  ## Measure speed; takes about 20 minutes
	$(BIN)/python -m benchmarks.solver
	.venv-peers/bin/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.growth
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.plan_speed
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.loop
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.capacity
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.against_release
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.ns3.speed

backhaul: $(READY)  ## Measure maps and plans through a 40 ms round trip; takes about seven minutes
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.backhaul

borders: $(READY)  ## Measure what is lost when several coordinators share a network
	$(BIN)/python -m benchmarks.borders

calibration: $(READY)  ## Measure the urban channels against 3GPP's curves
	$(BIN)/python -m benchmarks.calibration

optimality: $(READY)  ## Measure how far P1 and P2 are from the best answers
	$(BIN)/python -m benchmarks.optimality

schemes: $(READY)  ## Measure the tables of docs/schemes.md; takes about five minutes
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.schemes

plans: $(READY)  ## Measure what plans gain on real cells; takes about half an hour
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.plans

measured: $(READY)  ## Score the schemes, and a plan on unseen samples: SCENARIO=X.toml
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.measured $(SCENARIO)

learn: $(READY)  ## Train a policy, and compare it with adaptive-sfr; takes about four minutes
	mkdir -p results && cd results && OPENBLAS_NUM_THREADS=1 ../$(BIN)/python ../examples/learn.py

bench-gym: .venv-mobile-env/.ready  ## Measure the environment's steps beside mobile-env's
	OPENBLAS_NUM_THREADS=1 .venv-mobile-env/bin/python -m benchmarks.environment

constants: $(READY)  ## Measure what each tuned constant is worth; takes about ten minutes
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.constants

recovery: $(READY)  ## Measure how soon coordination resumes after each fault
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.recovery

chaos: $(READY)  ## Check the history of 1,000 random faults; takes about ten minutes
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.chaos --faults=1000 --seed=$(SEED)

chaos-short: $(READY)  ## The same with 40 faults
	GRPC_VERBOSITY=NONE $(BIN)/python -m benchmarks.chaos --faults=40 --seed=$(SEED)

soak: $(READY)  ## Run 100,000 frames, and watch the coordinator's memory
	$(BIN)/python -m benchmarks.soak

crosscheck: .venv-peers/.ready  ## Check against other people's simulators
	.venv-peers/bin/pytest --verbose --capture=no crosscheck

ns3: $(READY)  ## Compare with ns-3's frequency reuse; over an hour, or ONLY='7 cells, no'
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.ns3 $(ONLY)

ns3-tuning: $(READY)  ## Tune ns-3's algorithms again; takes about 20 minutes
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.ns3.tuning

# At the pinned versions, if this Python and machine have wheels for them. CI takes no others.
define install
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"cellcut needs Python 3.11 or later: try make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --only-binary=:all: --editable $(1) || { \
		test -z "$$CI" && \
		echo "The versions in constraints.txt did not install here. Trying the newest that do." && \
		$(BIN)/pip install --quiet --prefer-binary --editable $(1); }
endef

$(RUNS): pyproject.toml constraints.txt
	$(call install,.)
	touch $@

$(READY): pyproject.toml constraints.txt
	$(call install,'.[all]')
	touch $(RUNS) $@

.venv-peers/.ready: pyproject.toml constraints.txt crosscheck/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --constraint constraints.txt --editable . \
		--requirement crosscheck/requirements.txt
	touch $@

.venv-mobile-env/.ready: pyproject.toml
	$(PYTHON) -m venv .venv-mobile-env
	.venv-mobile-env/bin/pip install --quiet --editable '.[gym]' mobile-env==2.1.0
	touch $@
