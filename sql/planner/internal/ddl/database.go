package ddl

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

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
