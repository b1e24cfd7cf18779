# Tools are pinned here, outside go.mod, and installed under .tools.
LINT   := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
GOBIND := golang.org/x/mobile/cmd/gobind@v0.0.0-20261011034528-197770444867

MODULE   := github.com/talkaround/talkaround
TARGETS  := linux/arm linux/arm64 android/arm64 darwin/arm64 windows/amd64
FUZZTIME ?= 30s
CASES    ?= 200000

# A tool's folder is named by its version, so that a new pin installs anew.
folder = $(CURDIR)/.tools/$(lastword $(subst @, ,$(1)))
lint   := $(call folder,$(LINT))/golangci-lint
gobind := $(call folder,$(GOBIND))/gobind

.PHONY: test race test386 lint cross size binding released bench repair mayday reach hunt fuzz

test:
	go test ./...

race:
	go test -race ./...

test386:
	GOARCH=386 CGO_ENABLED=0 go test ./...

lint: $(lint)
	@test -z "$$(gofmt -l . | tee /dev/stderr)"
	go vet ./...
	go mod tidy -diff
	$(lint) run

cross:
	@for target in $(TARGETS); do \
		echo "build $$target"; \
		GOOS=$${target%/*} GOARCH=$${target#*/} CGO_ENABLED=0 go build ./... || exit 1; \
	done
	@# Linking for iOS needs cgo and Xcode, so only the packages are compiled.
	@echo "build ios/arm64"; \
	GOOS=ios GOARCH=arm64 CGO_ENABLED=0 go build $$(go list -f '{{if ne .Name "main"}}{{.ImportPath}}{{end}}' ./... | grep -v /internal/)

size:
	go run ./internal/dev/bench -size

binding: $(gobind)
	TALKAROUND_GOBIND='$(gobind)' go test ./mobile -count=1 -timeout 30m -run '^TestBinding'

released:
	bash .ci/released

bench:
	go run ./internal/dev/bench -against '$(AGAINST)'

repair:
	go run ./internal/dev/repairtable

mayday:
	go run ./internal/dev/maydaytable

reach:
	go run ./internal/dev/reachtable

hunt:
	TALKAROUND_FULL=1 go test ./internal/dev/hunt -v -timeout 0 -cases $(CASES) -rapid.seed 0

fuzz:
	@for dir in $$(grep -rl --include='*_test.go' '^func Fuzz' . | xargs -n1 dirname | sort -u); do \
		for name in $$(go test -list '^Fuzz' $$dir | grep '^Fuzz'); do \
			echo "$$dir $$name"; \
			go test -run '^$$' -fuzz "^$$name$$" -fuzztime $(FUZZTIME) $$dir || exit 1; \
		done; \
	done

$(lint):
	GOBIN=$(@D) go install $(LINT)

$(gobind):
	GOBIN=$(@D) go install $(GOBIND)
