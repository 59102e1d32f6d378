version: "2"
run:
  timeout: 15m
  allow-parallel-runners: true
linters:
  default: standard
  enable:
    - misspell
    - unconvert
  settings:
    staticcheck:
      dot-import-whitelist:
        - github.com/sqld/sqld/sql/internal/sysview/virtual
  exclusions:
    presets:
      - std-error-handling
formatters:
  enable:
    - gofmt
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
