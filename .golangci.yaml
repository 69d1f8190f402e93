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
          files: ["**/internal/input/**", "**/internal/units/**", "**/internal/pqueue/**", "**/internal/residual/**", "!$test"]
          deny: [{pkg: byzlab/}]
        topologies:
          files: ["**/topologies/**", "!$test"]
          list-mode: lax
          allow: [byzlab/topologies, byzlab/internal/input, byzlab/internal/units, byzlab/internal/pqueue, byzlab/internal/yamldoc, byzlab/internal/tcl]
          deny: [{pkg: byzlab/}]
        keys:
          files: ["**/keys/**", "!$test"]
          list-mode: lax
          allow: [byzlab/topologies, byzlab/internal/input]
          deny: [{pkg: byzlab/}]
        protocols-and-faults:
          files: ["**/router/**", "**/faults/**", "!**/cmd/**", "!$test"]
          list-mode: lax
          allow: [byzlab/router, byzlab/keys, byzlab/topologies, byzlab/internal/move, byzlab/internal/pqueue, byzlab/internal/residual]
          deny:
            - {pkg: byzlab/}
            - {pkg: os, desc: a protocol does no I/O}
            - {pkg: net, desc: a protocol does no I/O}
        internal:
          files: ["**/internal/**"]
          deny: [{pkg: byzlab/lab}, {pkg: byzlab/cmd}]
        checker:
          files: ["**/internal/check/**", "**/internal/trace/**", "**/internal/experiment/**", "!$test"]
          deny:
            - {pkg: byzlab/faults, desc: the judge is independent of the faults}
            - {pkg: byzlab/router/, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/protocols, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/outside, desc: the judge is independent of the protocols}
            - {pkg: byzlab/internal/node, desc: the judge is independent of the routers}
        router-binary:
          files: ["**/cmd/router/**", "**/lab/daemon/**", "**/internal/serve/**", "**/internal/control/**", "**/internal/node/**", "!$test"]
          deny:
            - {pkg: github.com/docker/, desc: the router stays small}
            - {pkg: byzlab/internal/backend, desc: the router stays small}
            - {pkg: byzlab/internal/cli, desc: the router stays small}
            - {pkg: byzlab/internal/run, desc: the router stays small}
            - {pkg: byzlab/internal/report, desc: the router stays small}
  exclusions:
    rules:
      - linters: [errcheck]
        source: "^\\s*defer .*\\.Close\\(\\)$"
      - linters: [errcheck]
        path: ^internal/bench/
        source: "^\\s*defer os\\.RemoveAll\\("
      - linters: [revive]
        path: ^e2e/
        text: dot-imports

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
