SHELL := /bin/bash
.SHELLFLAGS := -eu -o pipefail -c
.DELETE_ON_ERROR:
.NOTPARALLEL:

KERNELS := 6.1 6.12
MAVEN := mvn --batch-mode --no-transfer-progress
C_FLAGS := -O2 -std=gnu11 -Wall -Wextra -Werror -Ikernel-module
MODULE_SOURCES := $(wildcard kernel-module/*.[ch]) kernel-module/Kbuild
JAVA_SOURCES := pom.xml $(wildcard */pom.xml tests/*/pom.xml) $(shell find {native,agent-rl,daemon,tests/bench}/src/main -type f)
SCRIPTS = $(shell grep -rlE '^\#!/bin/(bash|sh|busybox)|^\# shellcheck shell' .ci bin packaging scripts tests)

.PHONY: soak deb rpm package-test bench build demo check test unit-test released-check guest-test lint format lab clean java-tools lab-tools

build: java-tools build/dist/lib/tierd.jsa ## Build the daemon, for bin/tierd

demo: build lab ## Watch tierd pull hot memory into a guest's fast tier
	tests/lab/guest --out build/demo -- $(CURDIR)/tests/demo

check: lint unit-test ## The linters and unit tests, which need no guest

test: check released-check guest-test ## Everything CI runs

unit-test: java-tools
	scripts/install-packages tmux linux-perf
	$(MAVEN) verify
	touch build/dist/.built

# The list of what earlier releases offered lives beside the checkout, with the public test data.
released-check: build
	if [ -x ../shared/released/check ]; then ../shared/released/check; fi

guest-test: build lab ## Run the guest tests, or those matching ONLY=regex
	tests/run-guest-tests '$(value ONLY)'

soak: build/chart/pod.json build lab build/kernels/6.12/other-abi/tierd.ko build/kernels/6.12/released/tierd.ko build/kernels/debug/module/tierd.ko ## Faults, fuzzing and a 20-minute soak, or the guest runs matching ONLY=regex
	scripts/install-packages postgresql redis-server strace ndctl daxctl prometheus runc
	$(if $(ONLY),,$(MAVEN) --quiet -Dtest=ConfigTest,InputsTest -Dsurefire.failIfNoSpecifiedTests=false -Dfuzz.rounds=20000 test)
	$(if $(ONLY),,$(MAVEN) --quiet -Dgroups=soak -DexcludedGroups= test)
	KIND=soak tests/run-guest-tests '$(value ONLY)'

deb: build ## Make the Debian packages and the tarball, in build/packages
	scripts/install-packages binutils unzip
	packaging/build deb tarball

rpm: build ## Make the RPM packages, in build/packages
	scripts/install-packages binutils unzip rpm
	packaging/build rpm

package-test: build/chart/pod.json build lab build/released/tierd_0.1.0_amd64.deb build/kernels/debug/release ## Check the packages and the image, in guests that run systemd and runc
	scripts/install-packages binutils unzip rpm lintian systemd dkms redis-server prometheus runc buildah mmdebstrap
	rm -rf build/test-packages
	COMPRESSION=none OUTPUT=build/test-packages packaging/build deb rpm
	lintian --fail-on error,warning --suppress-tags uses-no-compression-for-control-tarball,uses-no-compression-for-data-tarball \
		build/test-packages/*.deb
	(($$(dpkg-deb --field build/test-packages/tierd_*.deb Installed-Size) < 40 << 10))
	tests/check-rpms build/test-packages
	tests/lab/build-image build/test-packages build/image
	KIND=package-guest tests/run-guest-tests '$(value ONLY)'

build/released/tierd_0.1.0_amd64.deb:
	rm -rf $(@D) && mkdir -p $(@D)/source && git archive 3fcd5e1 | tar -x -C $(@D)/source
	cd $(@D)/source && $(MAVEN) --quiet -Dmaven.test.skip package && COMPRESSION=none OUTPUT=.. packaging/build deb
	rm -rf $(@D)/source

bench: build lab build/bench-data/ready ## Run the benchmarks whose results are out of date, or those matching ONLY=regex, and publish them
	tests/bench/bench run '$(value ONLY)'
	$(if $(ONLY),,tests/bench/bench publish)

build/bench-data/ready: $(filter-out %.sh %kv_client.c,$(wildcard tests/bench/programs/*))
	scripts/install-packages redis-server memcached postgresql rocksdb-tools liblinear-dev libhnswlib-dev g++
	tests/bench/programs/prepare $(abspath $(@D))

lint: java-tools lab
	scripts/install-packages shellcheck prometheus
	promtool check rules helm/tierd/files/alerts.yaml
	promtool test rules tests/alerts-test.yaml
	shellcheck --external-sources --source-path=SCRIPTDIR $(SCRIPTS)
	$(MAVEN) --quiet spotless:check checkstyle:check

format: java-tools
	$(MAVEN) --quiet spotless:apply

lab: lab-tools $(KERNELS:%=build/kernels/%/module/tierd.ko) build/kernels/6.1/no-folios/tierd.ko build/workload build/hostile build/tenant build/module-test build/probe build/kv-client build/latency build/meter.so build/tally.so build/turns.so

clean:
	rm -rf build {native,agent-rl,daemon,tests/bench}/target

java-tools:
	@command -v javac >/dev/null || scripts/install-packages openjdk-17-jdk-headless
	@command -v mvn >/dev/null || scripts/install-packages maven

lab-tools:
	@scripts/install-packages qemu-system-x86 busybox-static cpio kmod xz-utils gcc gcc-12 \
		libc6-dev libelf1 pahole sparse jq curl procps numactl e2fsprogs

build/dist/.built: $(JAVA_SOURCES)
	@echo "Building the daemon; the first build downloads its libraries" >&2
	$(MAVEN) --quiet -Dmaven.test.skip package
	touch $@

build/dist/lib/tierd.jsa: build/dist/.built
	bin/archive-classes $@

build/chart/pod.json: $(shell find helm -type f) tests/guest/chart-values.yaml daemon/src/test/java/tierd/ChartTest.java
	$(MAVEN) --quiet -Dtest=ChartTest -Dsurefire.failIfNoSpecifiedTests=false test

.PRECIOUS: build/kernels/%/release
build/kernels/%/release:
	tests/lab/fetch-kernel $* $(@D)

build/kernels/debug/release: tests/lab/debug.config
	tests/lab/build-kernel $(@D)

# Built from a copy, as DKMS does, with every warning of gcc and sparse fatal.
build/kernels/%/module/tierd.ko: build/kernels/%/release $(MODULE_SOURCES)
	rm -rf $(@D) && mkdir $(@D) && cp $(MODULE_SOURCES) $(@D)
	$(MAKE) --silent -C $(<D)/headers M=$(abspath $(@D)) W=1 C=1 KCFLAGS=-Werror \
		CHECK='$(CURDIR)/scripts/sparse-strict' modules

build/kernels/%/other-abi/tierd.ko: build/kernels/%/release $(MODULE_SOURCES)
	rm -rf $(@D) && mkdir $(@D) && cp $(MODULE_SOURCES) $(@D)
	sed -i 's/define TIERD_ABI_VERSION.*/define TIERD_ABI_VERSION 99/' $(@D)/tierd_uapi.h
	$(MAKE) --silent -C $(<D)/headers M=$(abspath $(@D)) modules

# As for 5.15, on the oldest kernel here, which still has the helpers from before folios.
build/kernels/%/no-folios/tierd.ko: build/kernels/%/release $(MODULE_SOURCES)
	rm -rf $(@D) && mkdir $(@D) && cp $(MODULE_SOURCES) $(@D)
	$(MAKE) --silent -C $(<D)/headers M=$(abspath $(@D)) TIERD_FEATURES= KCFLAGS=-Werror modules

# The module of release 0.1.0, which a new daemon has to work with.
build/kernels/%/released/tierd.ko: build/kernels/%/release
	rm -rf $(@D) && mkdir $(@D) && git archive 3fcd5e1:kernel-module | tar -x -C $(@D)
	$(MAKE) --silent -C $(<D)/headers M=$(abspath $(@D)) modules

build/workload: $(wildcard tests/workload/*)
# Static, so that moving its shared pages does not move everyone's libc.
build/hostile: C_FLAGS += -static
build/hostile: $(wildcard tests/hostile/*)
build/tenant: $(wildcard tests/tenant/*)
build/module-test: $(wildcard tests/module/*) tests/tenant/held_lock.c kernel-module/tierd_uapi.h
build/probe: $(wildcard tests/probe/*) tests/lab/meter.h
build/latency: tests/bench/latency.c
build/meter.so build/tally.so build/turns.so: C_FLAGS += -shared -fPIC
build/meter.so: tests/lab/meter.c tests/lab/meter.h tests/lab/plugin.h
build/tally.so: tests/lab/tally.c tests/lab/plugin.h
build/turns.so: tests/lab/turns.c tests/lab/plugin.h
build/workload build/hostile build/tenant build/module-test build/probe build/latency build/meter.so build/tally.so build/turns.so:
	mkdir -p build && gcc $(C_FLAGS) -o $@ $(filter %.c,$^)

build/kv-client: tests/bench/programs/kv_client.c tests/workload/patterns.c
	mkdir -p build && gcc $(C_FLAGS) -Itests/workload -o $@ $^ -lm
