package virtual

import (
	_ "embed" // for the lists of relations
	"slices"
	"strconv"
	"strings"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

var (
	//go:embed pg_catalog.txt
	pgCatalog string
	//go:embed information_schema.txt
	informationSchema string

	// relations are by name, which the two schemas never share.
	relations = map[string]*catalog.Relation{}
	shared    = map[catalog.OID]bool{}
)

// firstViewOID divides the built-in tables from the built-in views.
const firstViewOID = 12000

func init() {
	declare(catalog.PgCatalog, pgCatalog)
	declare(catalog.InformationSchema, informationSchema)
}

// Paragraphs splits a list in which a line that starts with a tab continues the
// one before, and returns the words of each first line and of the rest.
func Paragraphs(text string) (heads, bodies [][]string) {
	for line := range strings.Lines(text) {
		if line[0] != '\t' {
			heads, bodies = append(heads, strings.Fields(line)), append(bodies, nil)
		} else {
			bodies[len(bodies)-1] = append(bodies[len(bodies)-1], strings.Fields(line)...)
		}
	}
	return heads, bodies
}

// ParseOID reads a number that is part of the program.
func ParseOID(text string) catalog.OID {
	n, err := strconv.ParseUint(text, 10, 32)
	if err != nil {
		panic(err)
	}
	return catalog.OID(n)
}

func declare(schema catalog.OID, list string) {
	heads, bodies := Paragraphs(list)
	for i, head := range heads {
		r := &catalog.Relation{
			Header:     catalog.Header{OID: ParseOID(head[1]), Name: head[0], Schema: schema},
			RowTypeOID: ParseOID(head[2]), ArrayTypeOID: ParseOID(head[3]),
			Virtual: &catalog.Virtual{
				Scan: func(*catalog.Reader, func([]types.Value) bool) error { return nil },
				Rows: func(*catalog.Catalog) float64 { return 0 },
			},
		}
		if slices.Contains(head, "private") {
			r.ACL = catalog.TableACL.Default(catalog.BootstrapRole)
		}
		for _, word := range bodies[i] {
			word, notNull := strings.CutSuffix(word, "!")
			name, typeName, _ := strings.Cut(word, ":")
			t := types.ByName(typeName)
			if typeName == "yes_or_no" {
				t = yesOrNo
			}
			r.Columns = append(r.Columns, &catalog.Column{Name: name, Type: t, NotNull: notNull})
		}
		relations[r.Name], shared[r.OID] = r, slices.Contains(head, "shared")
		catalog.RegisterSystemRelation(r)
	}
}

var yesOrNo = types.Varchar.WithMod(int32(len("YES")) + 4)

// Class returns the class of the objects that a table of pg_catalog lists.
func Class(table string) catalog.Class { return catalog.Class(relations[table].OID) }

// IsShared reports whether a relation is the same in every database.
func IsShared(r *catalog.Relation) bool { return shared[r.OID] }

// Kind returns a relation's kind as users see it. Every built-in relation is a
// table to the planner, but most are views in PostgreSQL.
func Kind(r *catalog.Relation) catalog.RelationKind {
	if r.Virtual != nil && r.OID >= firstViewOID {
		return catalog.View
	}
	return r.Kind
}
