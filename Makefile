# pg_query_go declares strchrnul, which macOS has had since 15.4.
ifeq ($(shell uname -s),Darwin)
ifeq ($(shell sw_vers -productVersion | awk -F. '{ print ($$1 * 100 + $$2 >= 1504) }'),1)
export CGO_CFLAGS := $(shell go env CGO_CFLAGS) -DHAVE_STRCHRNUL
endif
endif

.PHONY: build run test test-fdb test-clients soak fuzz race lint bench profile dist

build:
	go build -o bin/sqld ./cmd/sqld

# Pass flags to the server with: make run FLAGS='--listen 127.0.0.1:5433'
run: build
	bin/sqld $(FLAGS)

# Some suites build the server themselves, so their cached results would outlast a change to it.
# With the profile, every package would be compiled a second time for cmd/sqld.
test:
	go test -pgo=off -count=1 ./...

# Uses the cluster that FDB_CLUSTER_FILE names, or starts one from an installed fdbserver.
test-fdb:
	go run ./test/fdb/withcluster go test -count=1 -p 1 -timeout 30m ./kv/fdbkv ./recordlayer/... \
		./test/sqllogic ./test/integrity ./test/indexes ./test/protocol ./test/fdb $(FLAGS)

# The clients come from Debian and npm. Pass flags to the test with: make test-clients FLAGS='-url …'
CLIENT_PACKAGES = postgresql-client pgbouncer python3-psycopg python3-psycopg2 python3-asyncpg python3-sqlalchemy \
	python3-alembic python3-django default-jdk-headless libpostgresql-jdbc-java ruby-activerecord ruby-pg
SUDO = $(if $(filter 0,$(shell id -u)),,sudo)

test-clients:
	dpkg -s $(CLIENT_PACKAGES) >/dev/null 2>&1 || \
		{ $(SUDO) apt-get update && $(SUDO) apt-get install -y --no-install-recommends $(CLIENT_PACKAGES); }
	command -v npm >/dev/null || $(SUDO) apt-get install -y --no-install-recommends npm
	cd test/clients/testdata/node && npm install --no-audit --no-fund
	go test -count=1 -tags clients -v ./test/clients $(FLAGS)

# A mixed load with schema changes, cancels and kills, which must end with a clean check and no leak.
SOAK ?= 20m

soak:
	go test -count=1 -timeout 0 -v ./test/operations -run Soak -soak $(SOAK)

# Runs each fuzz target in turn. What fails is saved under testdata/fuzz, where `make test` finds it.
FUZZTIME ?= 2m

fuzz:
	grep -r --include='*_test.go' -o '^func Fuzz[A-Za-z]*' . | while IFS=': ' read -r file _ target; do \
		go test $$(dirname $$file) -run - -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) || exit; done

# GOFLAGS reaches the server that the soak builds, which a race then ends.
race:
	go test -race -timeout 1h ./kv/... ./recordlayer/... ./pgwire ./sql/... ./test/protocol ./test/integrity ./test/sqllogic
	GOFLAGS=-race GORACE=halt_on_error=1 go test -count=1 ./test/operations -run Soak -soak 2m

lint:
	golangci-lint run ./...
	go vet -pgo=off ./...

# Needs PostgreSQL, pgbench and sysbench. Choose workloads with: make bench FLAGS='pgbench reports'
bench: build
	go run ./test/bench $(FLAGS)

# Renews the profile that guides the compiler. A stale one costs speed, and nothing else.
profile: build
	go run ./test/bench -seconds 2 -rounds 1 -profile bin/default.pgo
	mv bin/default.pgo cmd/sqld

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
RELEASE = sqld-$(VERSION)-$(shell go env GOOS)-$(shell go env GOARCH)

dist:
	rm -rf dist/$(RELEASE)
	go build -trimpath -ldflags '-w -X main.version=$(VERSION)' -o dist/$(RELEASE)/sqld ./cmd/sqld
	cp -R cmd/sqld/sqld.service README.md docs dist/$(RELEASE)
	tar -C dist -czf dist/$(RELEASE).tar.gz $(RELEASE)
