package sqllogic

import (
	"bytes"
	"compress/gzip"
	"flag"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

var (
	files   = flag.String("files", "testdata/*.test", "run the scripts that match this pattern; they may be gzipped")
	url     = flag.String("url", "", "run on this server instead of an in-memory one")
	rewrite = flag.Bool("rewrite", false, "write the server's answers into the scripts")
)

func TestScripts(t *testing.T) {
	paths, err := filepath.Glob(*files)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no script matches %s", *files)
	}
	for _, path := range paths {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".test"), func(t *testing.T) {
			result, err := Run(t.Context(), readScript(t, path), freshDatabase(t))
			if *rewrite && filepath.Ext(path) != ".gz" {
				check(t, err)
				check(t, os.WriteFile(path, []byte(result.Rewritten), 0o644))
				return
			}
			for _, miss := range result.Misses {
				t.Errorf("%s, %s", path, miss)
			}
			check(t, err)
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func readScript(t *testing.T, path string) string {
	data, err := os.ReadFile(path)
	check(t, err)
	if filepath.Ext(path) == ".gz" {
		unzipped, err := gzip.NewReader(bytes.NewReader(data))
		check(t, err)
		data, err = io.ReadAll(unzipped)
		check(t, err)
	}
	return string(data)
}

func freshDatabase(t *testing.T) *pgconn.Config {
	server := *url
	if server == "" {
		server = sqltest.StartOn(t, teststore.Open(t)).URL
	}
	config, err := pgconn.ParseConfig(server)
	check(t, err)
	if *url == "" {
		return config
	}
	admin, err := pgconn.ConnectConfig(t.Context(), config)
	check(t, err)
	for _, sql := range []string{"DROP DATABASE IF EXISTS sqllogic WITH (FORCE)", "CREATE DATABASE sqllogic"} {
		check(t, admin.Exec(t.Context(), sql).Close())
	}
	check(t, admin.Close(t.Context()))
	config.Database = "sqllogic"
	return config
}
