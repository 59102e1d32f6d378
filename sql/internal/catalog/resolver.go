package catalog

import (
	"slices"
	"strings"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/language"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Resolver finds objects by name for one role and one search path. It is
// immutable. In its lookups an empty schema name means the search path; an
// object that does not exist is nil, and the error is about the schema.
type Resolver struct {
	*Catalog
	Rights Rights

	database   OID
	searchPath []string
	explicit   []OID // the schemas of the search path that exist and may be used
	path       []OID // explicit, after the implicit temporary schema and pg_catalog
}

// Resolver returns a resolver. The search path holds plain schema names, and may have "$user".
func (c *Catalog) Resolver(database, role OID, searchPath []string) *Resolver {
	r := &Resolver{Catalog: c, Rights: c.Rights(role, database), database: database, searchPath: searchPath}
	for _, name := range searchPath {
		if def := c.Role(role); name == "$user" && def != nil {
			name = def.Name
		}
		if s := c.SchemaNamed(name); s != nil && r.Rights.Has(s, Usage) && !slices.Contains(r.explicit, s.OID) {
			r.explicit = append(r.explicit, s.OID)
		}
	}
	for _, implicit := range []OID{TempSchema, PgCatalog} {
		if !slices.Contains(r.explicit, implicit) {
			r.path = append(r.path, implicit)
		}
	}
	r.path = append(r.path, r.explicit...)
	return r
}

// In returns the same resolver over another snapshot.
func (r *Resolver) In(c *Catalog) *Resolver {
	return c.Resolver(r.database, r.Rights.role, r.searchPath)
}

// As returns the resolver of another role.
func (r *Resolver) As(role OID) *Resolver { return r.Resolver(r.database, role, r.searchPath) }

// WithSearchPath returns the resolver with another search path.
func (r *Resolver) WithSearchPath(searchPath []string) *Resolver {
	return r.Resolver(r.database, r.Rights.role, searchPath)
}

// ForStored returns the resolver for stored expressions and queries. Their
// names are qualified, and were checked when they were defined.
func (r *Resolver) ForStored() *Resolver {
	stored := *r
	stored.searchPath, stored.explicit, stored.path = nil, nil, []OID{PgCatalog}
	stored.Rights.anySchema = true
	return &stored
}

// CurrentDatabase returns the database that the resolver looks in.
func (r *Resolver) CurrentDatabase() *Database { return r.Database(r.database) }

// SearchPath returns the setting that the resolver was made with.
func (r *Resolver) SearchPath() []string { return slices.Clip(r.searchPath) }

// Path returns the schemas that are searched, in order, with or without the implicit ones.
func (r *Resolver) Path(implicit bool) []OID {
	if !implicit {
		return slices.Clip(r.explicit)
	}
	if r.path[0] == TempSchema && !r.HasTemporary() && !slices.Contains(r.explicit, TempSchema) {
		return slices.Clip(r.path[1:])
	}
	return slices.Clip(r.path)
}

// HasTemporary reports whether the temporary schema holds anything.
func (c *Catalog) HasTemporary() bool { return len(c.Dependents(Address{OID: TempSchema})) > 0 }

// Split takes a dotted name apart. A database name must be the current one.
func (r *Resolver) Split(parts []string) (schema, name string, err error) {
	switch len(parts) {
	case 1:
		return "", parts[0], nil
	case 2:
		return parts[0], parts[1], nil
	case 3:
		if db := r.CurrentDatabase(); db != nil && db.Name == parts[0] {
			return parts[1], parts[2], nil
		}
		return "", "", pgerror.New(pgerror.FeatureNotSupported, "cross-database references are not implemented: %s", strings.Join(parts, "."))
	}
	return "", "", pgerror.New(pgerror.SyntaxError, "improper qualified name (too many dotted names): %s", strings.Join(parts, "."))
}

// FindSchema returns a schema that must exist, and on which the role needs USAGE.
func (r *Resolver) FindSchema(name string) (*Schema, error) {
	s := r.SchemaNamed(name)
	if s == nil {
		return nil, pgerror.New(pgerror.InvalidSchemaName, `schema "%s" does not exist`, name)
	}
	if !r.Rights.anySchema && !r.Rights.Has(s, Usage) {
		return nil, PermissionDenied(s)
	}
	return s, nil
}

func (r *Resolver) schemas(name string) ([]OID, error) {
	if name == "" {
		return r.path, nil
	}
	s, err := r.FindSchema(name)
	if err != nil {
		return nil, err
	}
	return []OID{s.OID}, nil
}

// FindRelationOrIndex returns a *Relation, an *Index or nil.
func (r *Resolver) FindRelationOrIndex(schema, name string) (Object, error) {
	path, err := r.schemas(schema)
	for _, s := range path {
		if o := r.RelationOrIndexNamed(s, name); o != nil {
			return o, nil
		}
	}
	return nil, err
}

// FindRelation returns a relation that must exist, as a query needs it: a
// missing schema is reported as a missing relation, and an index is an error.
func (r *Resolver) FindRelation(schema, name string) (*Relation, error) {
	o, err := r.FindRelationOrIndex(schema, name)
	if err != nil && !pgerror.Is(err, pgerror.InvalidSchemaName) {
		return nil, err
	}
	switch o := o.(type) {
	case *Relation:
		return o, nil
	case *Index:
		return nil, pgerror.New(pgerror.WrongObjectType, `"%s" is an index`, name)
	}
	if schema != "" {
		name = schema + "." + name
	}
	return nil, pgerror.New(pgerror.UndefinedTable, `relation "%s" does not exist`, name)
}

// FindType returns a built-in or user type by its catalog name.
func (r *Resolver) FindType(schema, name string) (*types.Type, error) {
	path, err := r.schemas(schema)
	for _, s := range path {
		if t := r.TypeNamed(s, name); t != nil {
			return t, nil
		}
	}
	return nil, err
}

// MustFind returns a collation, a statistics object, or a text search dictionary or configuration, which must exist.
func (r *Resolver) MustFind(class Class, schema, name string) (Object, error) {
	path, err := r.schemas(schema)
	for _, s := range path {
		if o := r.Named(class, s, name); o != nil && (s != TempSchema || schema != "") {
			return o, nil
		}
	}
	if err != nil {
		return nil, err
	}
	if (class == ClassTextConfig || class == ClassTextDictionary) && slices.Contains(language.Missing, strings.TrimSuffix(name, "_stem")) {
		return nil, pgerror.Unsupported(`%s "%s"`, class, name)
	}
	if schema != "" {
		name = schema + "." + name
	}
	if class == ClassCollation {
		return nil, pgerror.New(pgerror.UndefinedObject, `collation "%s" for encoding "UTF8" does not exist`, name)
	}
	return nil, pgerror.New(pgerror.UndefinedObject, `%s "%s" does not exist`, class, name)
}

// Visible reports whether MustFind finds an object by its bare name.
func (r *Resolver) Visible(o Object) bool {
	found, _ := r.MustFind(o.Class(), "", o.Head().Name)
	return found != nil && found.Head().OID == o.Head().OID
}

// FindFunctions returns the built-in and user routines with a name, in search
// path order, without those that an earlier schema hides.
func (r *Resolver) FindFunctions(schema, name string) ([]*fn.Function, error) {
	path, err := r.schemas(schema)
	var found []*fn.Function
	for _, s := range path {
		if s == TempSchema && schema == "" {
			continue
		}
		earlier := found
		add := func(f *fn.Function) {
			if !slices.ContainsFunc(earlier, func(g *fn.Function) bool { return SameParams(f, g) }) {
				found = append(found, f)
			}
		}
		for _, f := range fn.Functions(name) {
			if r.HomeOf(f.Schema, f.Extension) == s {
				add(f)
			}
		}
		for _, routine := range r.RoutinesNamed(s, name) {
			add(routine.Function)
		}
	}
	return found, err
}

// FindOperators is FindFunctions for operators.
func (r *Resolver) FindOperators(schema, name string) ([]*fn.Op, error) {
	path, err := r.schemas(schema)
	builtins := fn.Operators(name)
	found := make([]*fn.Op, 0, len(builtins))
	for _, s := range path {
		if s == TempSchema && schema == "" {
			continue
		}
		earlier := found
		add := func(op *fn.Op) {
			if !slices.ContainsFunc(earlier, func(o *fn.Op) bool { return SameParams(op.Func, o.Func) }) {
				found = append(found, op)
			}
		}
		for _, op := range builtins {
			if r.HomeOf(op.Schema, op.Func.Extension) == s {
				add(op)
			}
		}
		for _, op := range r.OperatorsNamed(s, name) {
			add(op.Op)
		}
	}
	return found, err
}

// SameParams reports whether two functions take the same types.
func SameParams(f, g *fn.Function) bool {
	return slices.EqualFunc(f.Params, g.Params, func(p, q fn.Param) bool { return p.Type.Is(q.Type) })
}

// RelationVisible reports whether the bare name of a relation or an index finds it.
func (r *Resolver) RelationVisible(o Object) bool {
	found, _ := r.FindRelationOrIndex("", o.Head().Name)
	return found != nil && found.Head().OID == o.Head().OID
}

// TypeVisible reports whether the bare name of t finds it.
func (r *Resolver) TypeVisible(t *types.Type) bool {
	found, _ := r.FindType("", t.Name)
	return found != nil && found.Is(t)
}

// FunctionVisible reports whether the bare name of f finds it.
func (r *Resolver) FunctionVisible(f *fn.Function) bool {
	found, _ := r.FindFunctions("", f.Name)
	return slices.ContainsFunc(found, func(g *fn.Function) bool { return g.OID == f.OID })
}

// OperatorVisible reports whether the bare name of op finds it.
func (r *Resolver) OperatorVisible(op *fn.Op) bool {
	found, _ := r.FindOperators("", op.Name)
	return slices.ContainsFunc(found, func(o *fn.Op) bool { return o.OID == op.OID })
}
