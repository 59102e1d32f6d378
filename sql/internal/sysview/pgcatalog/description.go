package pgcatalog

import (
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/sysview/describe"
	. "github.com/sqld/sqld/sql/internal/sysview/virtual"
	"github.com/sqld/sqld/sql/internal/types"
)

type comment struct {
	address
	text string
}

func init() {
	cell := func(_ *Scan, c comment, column string) types.Value {
		if column == "description" {
			return Text(c.text)
		}
		return c.cell(column)
	}
	keys := Keys[catalog.Root]{"objoid": ByPart[catalog.Root]}
	Define("pg_description", Objects[catalog.Root](0.1), commentsOf(false), cell, keys)
	Define("pg_shdescription", Objects[catalog.Root](0), commentsOf(true), cell, keys)
}

func commentsOf(shared bool) func(*Scan, catalog.Root) []comment {
	return func(_ *Scan, root catalog.Root) (rows []comment) {
		add := func(class catalog.Class, oid catalog.OID, column int, text string) {
			if text != "" && catalog.IsShared(root) == shared {
				rows = append(rows, comment{address{class, oid, column}, text})
			}
		}
		class, oid := describe.Identity(root)
		add(class, oid, 0, root.Head().Comment)
		if r, ok := root.(*catalog.Relation); ok {
			for _, c := range r.LiveColumns() {
				add(catalog.ClassRelation, r.OID, c.ID, c.Comment)
			}
		}
		for part := range catalog.Parts(root) {
			add(part.Class(), part.Head().OID, 0, part.Head().Comment)
		}
		return rows
	}
}
