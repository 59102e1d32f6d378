package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

func (p *planner) checkSchemaName(name string) {
	p.mustHave(p.cat.CurrentDatabase(), catalog.Create)
	if strings.HasPrefix(name, "pg_") {
		panic(pgerror.New(pgerror.ReservedName, `unacceptable schema name "%s"`, name).WithDetail(`The prefix "pg_" is reserved for system schemas.`))
	}
}

func duplicateSchema(name string) *pgerror.Error {
	return pgerror.New(pgerror.DuplicateSchema, `schema "%s" already exists`, name)
}

func (p *planner) createSchema(s *pg.CreateSchemaStmt) {
	schema := &catalog.Schema{Header: catalog.Header{OID: p.newOID(), Name: s.Schemaname, Owner: p.user()}}
	if s.Authrole != nil {
		owner := p.role(s.Authrole)
		schema.Owner, schema.Name = owner.OID, cmp.Or(schema.Name, owner.Name)
		p.mustBeMember(owner.OID)
	}
	if p.checkSchemaName(schema.Name); p.cat.SchemaNamed(schema.Name) != nil {
		p.tolerate(s.IfNotExists, duplicateSchema(schema.Name))
		return
	}
	schema.ACL = p.initialACL(schema)
	p.put(schema)

	// The elements run as the owner, with the new schema first on the path.
	p.base = p.base.As(schema.Owner)
	p.cat = p.cat.As(schema.Owner).WithSearchPath(append([]string{schema.Name}, p.cat.SearchPath()...))
	var stages [6][]*pg.Node
	for _, element := range s.SchemaElts {
		element = proto.CloneOf(element)
		stage, name := schemaElement(element)
		if name != nil {
			if name.Schemaname = cmp.Or(name.Schemaname, schema.Name); name.Schemaname != schema.Name {
				fail(pgerror.InvalidSchemaDefinition, "CREATE specifies a schema (%s) different from the one being created (%s)", name.Schemaname, schema.Name)
			}
		}
		stages[stage] = append(stages[stage], element)
	}
	for _, element := range slices.Concat(stages[:]...) {
		classify(element).build(p)
	}
}

// schemaElement returns when a statement inside CREATE SCHEMA runs, and the relation that it names.
func schemaElement(node *pg.Node) (stage int, name *pg.RangeVar) {
	switch n := node.Node.(type) {
	case *pg.Node_CreateSeqStmt:
		return 0, n.CreateSeqStmt.Sequence
	case *pg.Node_CreateStmt:
		return 1, n.CreateStmt.Relation
	case *pg.Node_ViewStmt:
		return 2, n.ViewStmt.View
	case *pg.Node_IndexStmt:
		return 3, n.IndexStmt.Relation
	case *pg.Node_CreateTrigStmt:
		return 4, n.CreateTrigStmt.Relation
	}
	return 5, nil
}

func (p *planner) renameSchema(schema *catalog.Schema, name string) {
	if p.cat.SchemaNamed(name) != nil {
		panic(duplicateSchema(name))
	}
	p.mustOwn(schema)
	p.checkSchemaName(name)
	p.restating(schema, func() { edit(p, schema, func(s *catalog.Schema) { s.Name = name }) })
}
