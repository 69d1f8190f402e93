version: "2"

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - errorlint
    - exhaustive
    - ginkgolinter
    - gocognit
    - gocritic
    - intrange
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - thelper
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # Standard error, or a buffer whose Flush is checked.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    staticcheck:
      dot-import-whitelist: [github.com/onsi/ginkgo/v2, github.com/onsi/gomega]
    depguard:
      # Imports point down: cmd, lab, internal, faults, router, keys, topologies.
      # The leaves input, units, pqueue and residual import none of these.
      rules:
        leaves:
          files: ["**/internal/base/input/**", "**/internal/base/units/**", "**/internal/base/pqueue/**", "**/internal/base/residual/**", "!$test"]
          deny: [{pkg: byzlab/}]
        topologies:
          files: ["**/topologies/**", "!$test"]
          list-mode: lax
          allow: [byzlab/topologies, byzlab/internal/base/input, byzlab/internal/base/units, byzlab/internal/base/pqueue, byzlab/internal/base/yamldoc, byzlab/internal/base/tcl]
          deny: [{pkg: byzlab/}]
        keys:
          files: ["**/keys/**", "!$test"]
          list-mode: lax
          allow: [byzlab/topologies, byzlab/internal/base/input]
          deny: [{pkg: byzlab/}]
        protocols-and-faults:
          files: ["**/router/**", "**/faults/**", "!**/cmd/**", "!$test"]
          list-mode: lax
          allow: [byzlab/router, byzlab/keys, byzlab/topologies, byzlab/internal/spec/move, byzlab/internal/base/pqueue, byzlab/internal/base/residual]
          deny:
            - {pkg: byzlab/}
            - {pkg: os, desc: a protocol does no I/O}
            - {pkg: net, desc: a protocol does no I/O}
        internal:
          files: ["**/internal/**"]
          deny: [{pkg: byzlab/lab}, {pkg: byzlab/cmd}]
        checker:
          files: ["**/internal/judge/check/**", "**/internal/spec/trace/**", "**/internal/spec/experiment/**", "!$test"]
          deny:
            - {pkg: byzlab/faults, desc: the judge is independent of the faults}
            - {pkg: byzlab/router/, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/protocols, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/outside, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/node, desc: the judge is independent of the routers}
        router-binary:
          files: ["**/cmd/router/**", "**/lab/daemon/**", "**/internal/node/serve/**", "**/internal/node/control/**", "**/internal/node/**", "!$test"]
          deny:
            - {pkg: github.com/docker/, desc: the router stays small}
            - {pkg: byzlab/internal/backend, desc: the router stays small}
            - {pkg: byzlab/internal/ui/cli, desc: the router stays small}
            - {pkg: byzlab/internal/study/run, desc: the router stays small}
            - {pkg: byzlab/internal/ui/report, desc: the router stays small}
  exclusions:
    rules:
      - linters: [errcheck]
        source: "^\\s*defer .*\\.Close\\(\\)$"
      - linters: [errcheck]
        path: ^internal/dev/bench/
        source: "^\\s*defer os\\.RemoveAll\\("
      - linters: [revive]
        path: ^e2e/
        text: dot-imports

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
