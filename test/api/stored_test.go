package api

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

const module = "github.com/sqld/sqld/"

// storedTypes are those that are written as JSON, besides each catalog.Root.
var storedTypes = map[string][]string{
	"recordlayer/protostore":     {"definition"},
	"sql/internal/catalog":       {"storedRoot"},
	"sql/internal/catalog/store": {"Change", "DroppedTable", "Progress"},
	"sql/internal/transfer":      {"manifest"},
	"sql/planner/internal/ddl":   {"logged"},
}

// A renamed field, or a constant put between two others, would misread what users have stored.
func TestStoredNames(t *testing.T) {
	l := storedListing{seen: map[*types.Named]bool{}}
	for dir, names := range storedTypes {
		scope := typeCheck(t, dir).Scope()
		for _, name := range names {
			l.add(scope.Lookup(name).Type())
		}
		root := scope.Lookup("Root")
		for _, name := range scope.Names() {
			typ, isType := scope.Lookup(name).(*types.TypeName)
			if isType && root != nil && types.AssignableTo(types.NewPointer(typ.Type()), root.Type()) {
				l.add(typ.Type())
			}
		}
	}
	compare(t, "testdata/stored.txt", l.entries)
}

// typeCheck reads a package from its source, and what it imports from the compiler's output.
func typeCheck(t *testing.T, dir string) *types.Package {
	listed, err := exec.Command("go", "list", "-export", "-deps", "-f", "{{.ImportPath}} {{.Export}}", module+dir).Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		path, file, _ := strings.Cut(strings.TrimSpace(line), " ")
		exports[path] = file
	}
	positions := token.NewFileSet()
	names, _ := filepath.Glob(filepath.Join("../..", dir, "*.go"))
	var files []*ast.File
	for _, name := range names {
		if strings.HasSuffix(name, "_test.go") {
			continue
		}
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			t.Fatal(err)
		}
		files = append(files, file)
	}
	open := func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) }
	config := types.Config{Importer: importer.ForCompiler(positions, "gc", open), IgnoreFuncBodies: true}
	p, err := config.Check(module+dir, positions, files, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

type storedListing struct {
	seen    map[*types.Named]bool
	entries []string
}

// add lists the fields and the constants that JSON of a type may hold, and returns a name for the type.
func (l *storedListing) add(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return l.add(t.Elem())
	case *types.Slice:
		return "[]" + l.add(t.Elem())
	case *types.Map:
		return "map[" + l.add(t.Key()) + "]" + l.add(t.Elem())
	case *types.Named:
		name := t.Obj().Pkg().Name() + "." + t.Obj().Name()
		if !l.seen[t] && strings.HasPrefix(t.Obj().Pkg().Path(), module) {
			l.seen[t] = true
			l.describe(name, t)
		}
		return name
	}
	return types.Unalias(t).String()
}

func (l *storedListing) describe(name string, t *types.Named) {
	if s, ok := t.Underlying().(*types.Struct); ok {
		for i := range s.NumFields() {
			key, _, _ := strings.Cut(reflect.StructTag(s.Tag(i)).Get("json"), ",")
			if f := s.Field(i); key != "-" && (f.Exported() || f.Embedded()) {
				l.entries = append(l.entries, fmt.Sprintf("%s: field %s %s", name, cmp.Or(key, f.Name()), l.add(f.Type())))
			}
		}
		return
	}
	l.entries = append(l.entries, name+": "+l.add(t.Underlying()))
	scope := t.Obj().Pkg().Scope()
	for _, constant := range scope.Names() {
		if c, ok := scope.Lookup(constant).(*types.Const); ok && c.Exported() && types.Identical(c.Type(), t) {
			l.entries = append(l.entries, fmt.Sprintf("%s: const %s = %s", name, constant, c.Val()))
		}
	}
}
