version: "2"
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - forbidigo
    - gocritic
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    # depguard and forbidigo keep the machines pure. internal/dev/project tests that
    # both lists name every machine, and that none has a go statement.
    depguard:
      rules:
        machines:
          files:
            - "**/alert/*.go"
            - "**/broadcast/*.go"
            - "**/callctl/*.go"
            - "**/calltype/*.go"
            - "**/event/*.go"
            - "**/floor/*.go"
            - "**/private/*.go"
            - "**/internal/lib/ranges/*.go"
            - "**/internal/lib/media/*.go"
            - "**/internal/lib/seal/*.go"
            - "**/mcptt/internal/stamps/*.go"
            - "**/mcptt/internal/directory/*.go"
            - "**/mcptt/internal/pacer/*.go"
            - "**/internal/lib/pacing/*.go"
            - "**/internal/lib/waits/*.go"
            - "!$test"
          list-mode: strict
          allow:
            - bytes$
            - cmp$
            - container/
            - encoding/binary$
            - errors$
            - fmt$
            - hash/
            - iter$
            - maps$
            - math$
            - math/bits$
            - math/rand/v2$
            - net/netip$
            - slices$
            - strconv$
            - strings$
            - time$
            - unicode
            - github.com/pion/rtcp$
            - github.com/talkaround/talkaround/
    forbidigo:
      analyze-types: true
      forbid:
        - pattern: ^(time\.(Now|Since|Until|Sleep|After|AfterFunc|Tick|NewTimer|NewTicker)|timers\.System)$
          msg: a machine is told the time
        - pattern: ^rand\.(N|(Int|Uint|Float|ExpFloat|NormFloat)\d*N?|Perm|Shuffle)$
          msg: a machine draws from the source that it was given
        - pattern: ^(fmt\.(Print|Scan).*|print|println)$
          msg: a machine reports through its Output
    misspell:
      ignore-rules: [analogue]
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets: [std-error-handling]
    rules:
      - linters: [forbidigo]
        path-except: ^(alert|broadcast|callctl|calltype|event|floor|private|internal/lib/ranges|internal/lib/media|internal/lib/seal|mcptt/internal/stamps|mcptt/internal/directory|mcptt/internal/pacer|internal/lib/pacing|internal/lib/waits)/
      - linters: [forbidigo]
        path: _test\.go$
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
run:
  allow-parallel-runners: true
