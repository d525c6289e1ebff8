VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
FUZZTIME ?= 5m
LINT_VERSION = v2.15.0
SERVERS ?= redis-server=6.2.6 redis-server=7.2.11 redis-server=7.4.7 redis-server=8.6.2 $(NEWEST)
NEWEST ?= redis-server=8.8.0 valkey-server=9.1.0
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
LDFLAGS = -X github.com/zltool/zltool/internal/cli.version=$(VERSION)

.PHONY: build install test servers test-servers commands lint bench fuzz dist clean

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '$(LDFLAGS)' -o bin/zltool ./cmd/zltool

install:
	CGO_ENABLED=0 go install -trimpath -ldflags '$(LDFLAGS)' ./cmd/zltool

# ZLTOOL_SWEEP=1 adds the long sweeps, and a larger number multiplies their rounds.
test:
	go test $(TESTFLAGS) ./...

# Under ZLTOOL_SWEEP, the tests that compare with every server look in bin/servers.
servers:
	@set -e; for server in $(SERVERS); do \
	  dir='$(CURDIR)'/bin/servers/$$(echo "$$server" | tr = -); \
	  test -x "$$dir/bin/redis-server" || micromamba create -q -y -p "$$dir" -c conda-forge "$$server" >/dev/null; \
	done

# The other tests start whichever redis-server is first on PATH.
test-servers: servers
	@set -e; for server in $(NEWEST); do \
	  echo "$$server"; \
	  PATH='$(CURDIR)'"/bin/servers/$$(echo "$$server" | tr = -)/bin:$$PATH" go test -short $(TESTFLAGS) ./internal/... ./pkg/...; \
	done

# Writes the table of commands anew. Debian's redis-server, on PATH, stands for 7.0.
commands: servers
	test -d bin/valkey-9.0 || micromamba create -q -y -p '$(CURDIR)/bin/valkey-9.0' -c conda-forge valkey-server=9.0.3 >/dev/null
	go run ./internal/dev/commandtable -o internal/server/command_table.go \
	  redis-server bin/valkey-9.0/bin/redis-server bin/servers/*/bin/redis-server

lint: bin/golangci-lint-$(LINT_VERSION)
	@unformatted=$$(gofmt -l cmd internal pkg) && test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	go mod tidy -diff
	go vet ./...
	go vet -tags purego ./pkg/...
	GOARCH=386 go vet ./...
	GOOS=windows go vet ./...
	$< run

bin/golangci-lint-$(LINT_VERSION):
	GOBIN='$(CURDIR)/bin' go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	mv bin/golangci-lint $@

bench: build
	go run ./internal/dev/bench $(BENCHFLAGS)

# Go fuzzes one target at a time.
fuzz:
	@set -e; for package in $$(go list ./...); do \
	  for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz' || true); do \
	    echo "$$package $$target"; \
	    go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 20x $$package; \
	  done; \
	done

dist:
	go run ./internal/dev/dist -version '$(VERSION)' -o dist $(PLATFORMS)

clean:
	rm -rf bin dist
