package fdb

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/test/sqllogic"
)

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob("testdata/*.test")
	if err != nil || len(paths) == 0 {
		t.Fatal("there are no scripts")
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			var servers []*pgconn.Config
			for _, url := range twoServers(t) {
				config, err := pgconn.ParseConfig(url)
				check(t, err)
				servers = append(servers, config)
			}
			script, err := os.ReadFile(path)
			check(t, err)
			result, err := sqllogic.Run(t.Context(), string(script), servers...)
			for _, miss := range result.Misses {
				t.Errorf("%s, %s", path, miss)
			}
			check(t, err)
		})
	}
}
