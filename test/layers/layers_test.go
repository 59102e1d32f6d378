package layers

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
)

const module = "github.com/sqld/sqld/"

// layers gives each folder what it may import of the module, besides itself.
// A package belongs to the longest of these folders that holds it.
var layers = map[string][]string{
	"kv":                 {},
	"internal/scram":     {},
	"internal/machine":   {},
	"internal/cascades":  {},
	"internal/backup":    {"kv"},
	"internal/teststore": {"kv", "kv/fdbkv", "kv/pebblekv"},
	"pgwire":             {"internal/scram"},
	"recordlayer":        {"kv", "internal/cascades"},
	"sql/parser":         {"sql/internal"},
	"sql/internal":       {"kv", "recordlayer", "sql/parser", "internal/scram", "internal/backup"},
	"sql/planner":        {"kv", "sql/internal", "sql/parser", "internal/cascades", "internal/scram"},
	"sql/exec":           {"internal/machine", "kv", "recordlayer", "sql/internal"},
	"sql":                {"sql/internal/spi", "sql/internal/routine", "kv", "pgwire", "sql/internal", "sql/parser", "sql/planner", "sql/exec", "internal/machine", "internal/scram", "internal/backup"},
	"cmd":                {"internal/machine", "internal/backup", "kv", "kv/pebblekv", "kv/fdbkv", "pgwire", "sql"},
	"kv/pebblekv":        {"internal/machine", "kv"},
	"kv/fdbkv":           {"kv"},
	"sql/sqltest":        {"kv", "kv/pebblekv", "pgwire", "sql"},
	"test":               {"internal/teststore"},

	// Routines run statements, so they stand above the planner and the executor.
	"sql/internal/spi":     routines,
	"sql/internal/plpgsql": routines,
	"sql/internal/routine": routines,
}

var routines = []string{"sql/internal", "sql/parser", "sql/planner", "sql/exec", "sql/internal/spi", "sql/internal/plpgsql"}

// libraries gives the layers that alone may import a library.
var libraries = map[string][]string{
	"github.com/cockroachdb/pebble":    {"kv/pebblekv"},
	"github.com/pganalyze/pg_query_go": {"sql", "sql/parser", "sql/planner", "sql/internal", "sql/internal/spi", "sql/internal/plpgsql"},
}

func layerOf(dir string) string {
	for dir != "." && layers[dir] == nil {
		dir = path.Dir(dir)
	}
	return dir
}

func TestImports(t *testing.T) {
	root, files := os.DirFS("../.."), 0
	err := fs.WalkDir(root, ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go") || strings.Contains(name, "node_modules") {
			return err
		}
		source, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.ImportsOnly)
		if err != nil {
			return err
		}
		files++
		for _, spec := range file.Imports {
			if imported, _ := strconv.Unquote(spec.Path.Value); !allowed(layerOf(path.Dir(name)), imported) {
				t.Errorf("%s may not import %s", name, imported)
			}
		}
		return nil
	})
	if err != nil || files == 0 {
		t.Fatalf("read %d files: %v", files, err)
	}
}

func allowed(layer, imported string) bool {
	if inside, ok := strings.CutPrefix(imported, module); ok {
		return layerOf(inside) == layer || slices.Contains(layers[layer], layerOf(inside))
	}
	for library, users := range libraries {
		if strings.HasPrefix(imported, library) {
			return slices.Contains(users, layer)
		}
	}
	return true
}
