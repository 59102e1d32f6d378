package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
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

func (p *planner) createExtension(s *pg.CreateExtensionStmt) {
	if p.cat.ExtensionNamed(s.Extname) != nil {
		p.tolerate(s.IfNotExists, pgerror.New(pgerror.DuplicateObject, `extension "%s" already exists`, s.Extname))
		return
	}
	i := slices.IndexFunc(catalog.AvailableExtensions, func(e catalog.Extension) bool { return e.Name == s.Extname })
	if i < 0 {
		fail(pgerror.FeatureNotSupported, `extension "%s" is not available`, s.Extname)
	}
	e, o := catalog.AvailableExtensions[i], optionsOf(s.Options)
	checkVersion(&e, o)
	p.mustHave(p.cat.CurrentDatabase(), catalog.Create)
	switch schema := o.text("schema"); {
	case e.Schema != 0:
	case schema == "pg_catalog":
		p.mustBeSuperuser("create an extension in pg_catalog")
		e.Schema = catalog.PgCatalog
	case schema != "":
		e.Schema = p.newHeader([]string{schema, e.Name}).Schema
	default:
		e.Schema = p.newHeader([]string{e.Name}).Schema
	}
	e.OID, e.Owner = p.newOID(), p.user()
	p.put(&e)
}

func checkVersion(e *catalog.Extension, o options) {
	if version := o.text("new_version"); version != "" && version != e.Version {
		fail(pgerror.InvalidParameterValue, `extension "%s" has no version "%s"`, e.Name, version)
	}
}

func (p *planner) updateExtension(s *pg.AlterExtensionStmt) {
	e := p.subject(pg.ObjectType_OBJECT_EXTENSION, nil, pg.MakeStrNode(s.Extname), false).(*catalog.Extension)
	checkVersion(e, optionsOf(s.Options))
	p.notice(`version "%s" of extension "%s" is already installed`, e.Version, e.Name)
}

// usersOfExtension returns what would stop working without e. The catalog does
// not record the use of built-in objects, so stored text is bound without e.
func (p *planner) usersOfExtension(e *catalog.Extension) (users []catalog.Address) {
	lacking := p.cat.In(p.cat.Drop(e.OID))
	ours := func(t *types.Type) bool { return t.Extension == e.Name }
	for _, root := range p.dependentRoots(e) {
		for _, dep := range catalog.Dependencies(root) {
			if t := types.ByOID(dep.On.OID); t != nil && ours(t) {
				users = append(users, dep.Object)
			}
		}
		if r, ok := root.(*catalog.Routine); ok && r.Language == e.Name {
			users = append(users, catalog.Address{OID: r.OID})
		}
		for _, text := range storedTexts(root) {
			if !p.bindsWithout(lacking, root, text) {
				users = append(users, text.owner)
			}
		}
	}
	return users
}

func (p *planner) bindsWithout(c *catalog.Resolver, root catalog.Root, text storedText) (ok bool) {
	defer func() {
		r := recover()
		if _, failed := r.(failure); r != nil && !failed {
			panic(r)
		}
	}()
	p.bindStored(c, root, text)
	return true
}

func (p *planner) mustCreateDatabases(action string) {
	if me := p.cat.Role(p.user()); me == nil || !me.Superuser && !me.CreateDB {
		fail(pgerror.InsufficientPrivilege, "permission denied to %s", action)
	}
}

func (p *planner) checkDatabaseName(name string) {
	if p.cat.DatabaseNamed(name) != nil {
		fail(pgerror.DuplicateDatabase, `database "%s" already exists`, name)
	}
}

var (
	alterableDatabaseOptions = []string{"is_template", "allow_connections", "connection_limit", "tablespace"}
	fixedDatabaseOptions     = []string{"owner", "template", "follows", "encoding", "locale", "lc_collate", "lc_ctype", "locale_provider", "strategy"}
)

func databaseOptions(db *catalog.Database, o options, known []string) {
	for name := range o {
		if name == "icu_locale" || name == "collation_version" || name == "oid" {
			panic(pgerror.Unsupported("the database option %s", name))
		} else if !slices.Contains(known, name) {
			fail(pgerror.SyntaxError, `option "%s" not recognized`, name)
		}
	}
	o.flag("is_template", &db.IsTemplate)
	o.flag("allow_connections", &db.AllowConnections)
	setConnectionLimit(o["connection_limit"], &db.ConnectionLimit)
	checkTablespace(o.text("tablespace"))
}

func (p *planner) createDatabase(s *pg.CreatedbStmt) {
	p.outsideBlock("CREATE DATABASE")
	o := optionsOf(s.Options)
	db := &catalog.Database{Header: catalog.Header{OID: p.newOID(), Name: s.Dbname, Owner: p.user()}, AllowConnections: true, ConnectionLimit: -1}
	databaseOptions(db, o, slices.Concat(alterableDatabaseOptions, fixedDatabaseOptions))
	if name := o.text("owner"); name != "" {
		db.Owner = p.roleNamed(name).OID
	}
	p.mustCreateDatabases("create database")
	p.mustBeMember(db.Owner)
	if o["follows"] != nil && o["template"] != nil {
		fail(pgerror.SyntaxError, "FOLLOWS and TEMPLATE cannot be used together")
	}
	if o["follows"] != nil {
		p.follow(db, o.text("follows"))
	}
	template := p.databaseNamed(cmp.Or(o.text("template"), o.text("follows"), "template1"))
	if !template.IsTemplate && !p.base.Rights.Owns(template) {
		fail(pgerror.InsufficientPrivilege, `permission denied to copy database "%s"`, template.Name)
	}
	if encoding := o.text("encoding"); !oneOf("", "utf8", "utf-8", "unicode", "6")(encoding) {
		panic(pgerror.Unsupported("a database in the encoding %s", encoding))
	}
	db.Collate = cmp.Or(o.text("lc_collate"), o.text("locale"), template.Collate)
	db.CType = cmp.Or(o.text("lc_ctype"), o.text("locale"), template.CType)
	if language, _, _ := strings.Cut(db.Collate, "."); language != "C" && language != "POSIX" || !oneOf("", "libc")(o.text("locale_provider")) {
		panic(pgerror.Unsupported("a default collation other than C").WithHint("Use COLLATE on the columns that need another order."))
	}
	p.checkDatabaseName(db.Name)
	p.lock(template, kv.AccessShare)
	if p.put(db); db.Follows == 0 {
		p.step(change.CopyDatabase{Template: template, To: db})
	}
}

func (p *planner) ownedDatabase(name string) *catalog.Database {
	db := p.databaseNamed(name)
	p.mustOwn(db)
	return db
}

func (p *planner) alterDatabase(s *pg.AlterDatabaseStmt) {
	edit(p, p.ownedDatabase(s.Dbname), func(db *catalog.Database) {
		limit := db.ConnectionLimit
		databaseOptions(db, optionsOf(s.Options), alterableDatabaseOptions)
		if db.Follows != 0 && db.ConnectionLimit != limit { // a tenant does not set its own
			p.mustOwn(p.cat.Database(db.Follows))
		}
		if !db.AllowConnections && db.OID == p.cat.CurrentDatabase().OID {
			fail(pgerror.InvalidParameterValue, "cannot disallow connections for current database")
		}
	})
}

func (p *planner) alterDatabaseSet(s *pg.AlterDatabaseSetStmt) {
	edit(p, p.ownedDatabase(s.Dbname), func(db *catalog.Database) { db.Settings = p.withSetting(db.Settings, s.Setstmt) })
}

func (p *planner) renameDatabase(db *catalog.Database, name string) {
	p.mustOwn(db)
	p.mustCreateDatabases("rename database")
	if p.checkDatabaseName(name); db.OID == p.cat.CurrentDatabase().OID {
		fail(pgerror.FeatureNotSupported, "current database cannot be renamed")
	}
	p.lock(db, kv.AccessExclusive)
	edit(p, db, func(db *catalog.Database) { db.Name = name })
	p.step(change.VacateDatabase{Database: db})
}

func (p *planner) dropDatabase(s *pg.DropdbStmt) {
	p.outsideBlock("DROP DATABASE")
	db := find(p, s.MissingOk, func() *catalog.Database { return p.ownedDatabase(s.Dbname) })
	switch {
	case db == nil:
		return
	case db.IsTemplate:
		fail(pgerror.WrongObjectType, "cannot drop a template database")
	case db.OID == p.cat.CurrentDatabase().OID:
		fail(pgerror.ObjectInUse, "cannot drop the currently open database")
	case db.Followed && must(p.host.HasFollowers(db.OID)):
		panic(pgerror.New(pgerror.DependentObjectsStillExist, `cannot drop database "%s" because other databases follow it`, db.Name).
			WithHint("Drop them first. The view sqld.stores lists them."))
	}
	here := func(s catalog.RoleSetting) bool { return s.Database == db.OID }
	for role := range catalog.All[*catalog.Role](p.cat.Catalog) {
		if slices.ContainsFunc(role.Settings, here) {
			edit(p, role, func(role *catalog.Role) { role.Settings = slices.DeleteFunc(role.Settings, here) })
		}
	}
	p.apply(nil, []catalog.OID{db.OID})
	p.step(change.VacateDatabase{Database: db, Force: len(s.Options) > 0, Erase: true})
}
