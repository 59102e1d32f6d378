package api

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"path"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/fstest"
)

// exportedNames lists the API of the importable packages under root. It reads
// their source, so that a package counts whatever its build tags and C libraries.
func exportedNames(root fs.FS) ([]string, error) {
	var l listing
	err := fs.WalkDir(root, ".", func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil || name == ".":
			return err
		case entry.IsDir() && (name == "test" || entry.Name() == "internal" || entry.Name() == "testdata" || entry.Name()[0] == '.'):
			return fs.SkipDir
		case path.Ext(name) != ".go" || strings.HasSuffix(name, "_test.go"):
			return nil
		}
		source, err := fs.ReadFile(root, name)
		if err != nil {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, source, parser.SkipObjectResolution)
		if err == nil && file.Name.Name != "main" {
			l.dir = path.Dir(name)
			l.file(file)
		}
		return err
	})
	return l.entries, err
}

type listing struct {
	dir     string
	entries []string
}

func (l *listing) add(format string, args ...any) {
	l.entries = append(l.entries, l.dir+": "+strings.Join(strings.Fields(fmt.Sprintf(format, args...)), " "))
}

func (l *listing) file(file *ast.File) {
	for _, declaration := range file.Decls {
		switch d := declaration.(type) {
		case *ast.FuncDecl:
			l.function(d)
		case *ast.GenDecl:
			var given *ast.ValueSpec // a constant without a value repeats the last one given
			for i, spec := range d.Specs {
				switch s := spec.(type) {
				case *ast.TypeSpec:
					l.typ(s)
				case *ast.ValueSpec:
					if d.Tok == token.VAR || s.Values != nil {
						given = s
					}
					l.values(d.Tok, s.Names, given, i)
				}
			}
		}
	}
}

func (l *listing) function(d *ast.FuncDecl) {
	signature := d.Name.Name + typeParameters(d.Type.TypeParams) + strings.TrimPrefix(text(d.Type), "func")
	switch {
	case !d.Name.IsExported():
	case d.Recv == nil:
		l.add("func %s", signature)
	case ast.IsExported(strings.TrimPrefix(text(d.Recv.List[0].Type), "*")):
		l.add("method (%s) %s", text(d.Recv.List[0].Type), signature)
	}
}

func (l *listing) values(kind token.Token, names []*ast.Ident, given *ast.ValueSpec, position int) {
	for i, name := range names {
		switch {
		case !name.IsExported():
		case kind == token.VAR:
			l.add("var %s %s", name, text(given.Type))
		default:
			l.add("const %s %s = %s", name, text(given.Type), strings.ReplaceAll(text(given.Values[i]), "iota", strconv.Itoa(position)))
		}
	}
}

func (l *listing) typ(s *ast.TypeSpec) {
	if !s.Name.IsExported() {
		return
	}
	name := s.Name.Name + typeParameters(s.TypeParams)
	if s.Assign.IsValid() {
		name += " ="
	}
	switch t := s.Type.(type) {
	case *ast.StructType:
		l.add("type %s struct", name)
		for _, field := range t.Fields.List {
			if field.Names == nil {
				l.add("field %s.%s, embedded", s.Name, text(field.Type))
			}
			for _, fieldName := range field.Names {
				if fieldName.IsExported() {
					l.add("field %s.%s %s", s.Name, fieldName, text(field.Type))
				}
			}
		}
	case *ast.InterfaceType:
		// The methods share a line, so that adding one changes it.
		var methods []string
		for _, m := range t.Methods.List {
			if m.Names == nil {
				methods = append(methods, text(m.Type))
			} else {
				methods = append(methods, m.Names[0].Name+strings.TrimPrefix(text(m.Type), "func"))
			}
		}
		slices.Sort(methods)
		l.add("type %s interface { %s }", name, strings.Join(methods, "; "))
	default:
		l.add("type %s %s", name, text(t))
	}
}

func typeParameters(list *ast.FieldList) string {
	if list == nil {
		return ""
	}
	var parameters []string
	for _, field := range list.List {
		for _, name := range field.Names {
			parameters = append(parameters, name.Name+" "+text(field.Type))
		}
	}
	return "[" + strings.Join(parameters, ", ") + "]"
}

// text prints an expression without the names of parameters, on which no caller depends.
func text(e ast.Expr) string {
	if e == nil {
		return ""
	}
	ast.Inspect(e, func(n ast.Node) bool {
		if f, ok := n.(*ast.FuncType); ok {
			f.Params, f.Results = unnamed(f.Params), unnamed(f.Results)
		}
		return true
	})
	return types.ExprString(e)
}

func unnamed(list *ast.FieldList) *ast.FieldList {
	if list == nil {
		return nil
	}
	var fields []*ast.Field
	for _, field := range list.List {
		fields = append(fields, slices.Repeat([]*ast.Field{{Type: field.Type}}, max(len(field.Names), 1))...)
	}
	return &ast.FieldList{List: fields}
}

func TestListing(t *testing.T) {
	got, err := exportedNames(fstest.MapFS{
		"a/internal/b/b.go": {Data: []byte("package b; func Hidden() {}")},
		"a/a.go": {Data: []byte(`package a
			const (low Kind = 1 << iota; High)
			type Box[T any] struct { Item T; size int; *Lid }
			type Lid interface { Open(a, b int) (err error); Close() }
			func (b *Box[T]) Each(visit func(item T)) {}
			func (hidden) Shown() {}`)},
	})
	want := []string{
		"a: const High Kind = 1 << 1",
		"a: type Box[T any] struct", "a: field Box.Item T", "a: field Box.*Lid, embedded",
		"a: type Lid interface { Close(); Open(int, int) error }",
		"a: method (*Box[T]) Each(func(T))",
	}
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
