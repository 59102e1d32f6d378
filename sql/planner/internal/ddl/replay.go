package ddl

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// logged is what a leader's log keeps of a statement besides its edit of the
// catalog: enough for finish to derive the same steps for a follower's rows.
type logged struct {
	Locks   []loggedLock                `json:",omitzero"`
	Work    map[catalog.OID]*loggedWork `json:",omitzero"`
	Domains []domainTest                `json:",omitzero"`
}

type loggedLock struct {
	Object catalog.OID
	Mode   kv.LockMode
}

// loggedWork is a work with its expressions and its query as text.
type loggedWork struct {
	Values                  map[int]string `json:",omitzero"`
	Retyped, Generate       []int          `json:",omitzero"`
	Rewrite, Empty, Reroute bool           `json:",omitzero"`
	Recheck                 []catalog.OID  `json:",omitzero"`
	Query                   string         `json:",omitzero"`
	Role                    catalog.OID    `json:",omitzero"`
	// A sequence keeps its value, or restarts.
	Keep    bool   `json:",omitzero"`
	Restart *int64 `json:",omitzero"`
}

// domainTest is a call of verifyDomain.
type domainTest struct{ Domain, Constraint catalog.OID }

// replayedSettings can change what a conversion or a function gives.
var replayedSettings = []string{
	"search_path", "TimeZone", "DateStyle", "IntervalStyle", "extra_float_digits", "bytea_output", "default_text_search_config",
}

// Replay returns the planner that applies a change of a leader to a follower.
func Replay(c *store.Change, o Options) change.Planner {
	return o.planner("", func(p *planner) {
		var log logged
		if len(c.Work) > 0 {
			check(json.Unmarshal(c.Work, &log))
		}
		p.replaying, p.cat, p.touched = true, p.cat.In(must(c.ApplyTo(p.cat.Catalog))), slices.Clone(c.Touched)
		p.restore(log)
	})
}

func (p *planner) restore(log logged) {
	for _, l := range log.Locks {
		if o := p.base.Object(l.Object); o != nil {
			p.lock(o, l.Mode)
		}
	}
	for oid, l := range log.Work {
		r := p.cat.Relation(oid)
		w := p.workOn(r)
		w.retyped, w.generate, w.recheck = l.Retyped, l.Generate, l.Recheck
		w.rewrite, w.empty, w.reroute = l.Rewrite, l.Empty, l.Reroute
		for id, text := range l.Values {
			b, col := p.binder(), r.Column(id)
			w.values[id] = assign(b, must(b.StoredExpr(text, bind.Over(p.oldRows(r)))), col.Type, col.Name)
		}
		switch {
		case l.Keep:
			w.sequence = &change.SetSequence{From: p.base.Relation(oid)}
		case l.Restart != nil:
			p.restart(r, *l.Restart)
		case l.Query != "":
			b, source := p.binder(), catalog.Clone(r)
			source.Query = l.Query
			w.load = &change.Load{Source: p.optimize(b, must(b.View(source))), Query: true, Role: l.Role}
		}
	}
	for _, test := range log.Domains {
		p.verifyDomain(catalog.Get[*catalog.Type](p.cat.Catalog, test.Domain), catalog.Get[*catalog.Constraint](p.cat.Catalog, test.Constraint))
	}
}

// changesSchema reports whether the script edits what a leader and its followers have in common.
func (p *planner) changesSchema() bool {
	return slices.ContainsFunc(p.script.Puts, func(root catalog.Root) bool { return store.IsLogged(root) }) ||
		slices.ContainsFunc(p.script.Drops, func(oid catalog.OID) bool { return store.IsLogged(p.base.Object(oid)) })
}

// followed reports whether the statement's changes go into a log for followers.
func (p *planner) followed() bool { return p.base.CurrentDatabase().Followed }

// sharesStorageOf reports whether other databases keep their rows of r under the
// same storage ids. These can then change only by a change of the schema.
func (p *planner) sharesStorageOf(r *catalog.Relation) bool {
	if catalog.IsTemporary(r) {
		return false
	}
	db := p.base.CurrentDatabase()
	return db.Followed || db.Follows != 0
}

// publish refuses a finished change in a follower, and in a leader says how to replay it.
func (p *planner) publish() {
	if p.replaying || !p.changesSchema() {
		return
	}
	db := p.base.CurrentDatabase()
	if db.Follows != 0 {
		leader := p.base.Database(db.Follows).Name
		panic(pgerror.New(pgerror.ObjectNotInPrerequisiteState, `cannot change the schema of database "%s" because it follows "%s"`, db.Name, leader).
			WithHint(`Make the change in "%s", and every follower gets it.`, leader))
	}
	if !db.Followed {
		return
	}
	log := p.log()
	// What followers could not bind must fail here, where it can still be put another way.
	rehearsal := &planner{Options: p.Options, host: p.host, base: p.base, cat: p.cat, work: map[catalog.OID]*work{}}
	rehearsal.restore(log)

	replay := store.Replay{Role: p.user(), Work: must(json.Marshal(log)), Optional: p.script.Tag == "CREATE INDEX"}
	for _, step := range p.script.Steps {
		build, ok := step.(change.BuildIndex)
		replay.Optional = replay.Optional && ok && !build.Index.Unique
	}
	for _, name := range replayedSettings {
		value, _ := p.Env.Session.Setting(name)
		replay.Settings = append(replay.Settings, catalog.Setting{Name: name, Value: value})
	}
	p.script.Replay = replay
}

func (p *planner) log() logged {
	log := logged{Work: map[catalog.OID]*loggedWork{}, Domains: p.domainTests}
	for _, l := range p.script.Locks {
		if lock := (loggedLock{l.Object.Head().OID, l.Mode}); store.IsLogged(l.Object) && !slices.Contains(log.Locks, lock) {
			log.Locks = append(log.Locks, lock)
		}
	}
	for _, oid := range slices.Sorted(maps.Keys(p.work)) {
		if r := p.cat.Relation(oid); r != nil && !catalog.IsTemporary(r) {
			log.Work[oid] = p.logWork(r, p.work[oid])
		}
	}
	return log
}

func (p *planner) logWork(r *catalog.Relation, w *work) *loggedWork {
	l := &loggedWork{
		Retyped: w.retyped, Generate: w.generate, Recheck: w.recheck, Rewrite: w.rewrite, Empty: w.empty, Reroute: w.reroute,
	}
	if len(w.values) > 0 {
		// The expressions read the columns that the table had.
		printer := deparse.Stored(p.cat.In(p.cat.Put(p.base.Relation(r.OID))), p.Env)
		l.Values = map[int]string{}
		for id, e := range w.values {
			if !r.Column(id).Dropped {
				l.Values[id] = printer.Expr(e)
			}
		}
	}
	switch {
	case w.load != nil && w.query == nil, w.sequence != nil && w.sequence.Past != nil:
		panic(pgerror.Unsupported("restoring a table in a database that has followers"))
	case w.load != nil:
		l.Query, l.Role = p.replayedQuery(r, w.query), w.load.Role
	case w.sequence != nil && w.sequence.From != nil:
		l.Keep = true
	case w.sequence != nil:
		l.Restart = &w.sequence.Next
	}
	return l
}

func (p *planner) replayedQuery(r *catalog.Relation, d *definition) string {
	if r.Query != "" {
		return r.Query
	}
	local := func(l tree.TableLock) bool { return catalog.IsTemporary(l.Relation) || l.Mode == tree.RowExclusive }
	if slices.ContainsFunc(d.binder.Needs().Locks, local) {
		panic(pgerror.Unsupported("in a database that has followers, CREATE TABLE AS that reads a temporary table or writes"))
	}
	var names []string
	for _, col := range r.Columns {
		names = append(names, col.Name)
	}
	return p.printer().Query(d.Query, names...)
}

// follow makes a new database a follower.
func (p *planner) follow(db *catalog.Database, name string) {
	leader := p.ownedDatabase(name)
	if leader.Follows != 0 {
		panic(pgerror.New(pgerror.WrongObjectType, `database "%s" is itself a follower`, name).
			WithHint(`Follow "%s" instead.`, p.cat.Database(leader.Follows).Name))
	}
	if p.lock(leader, kv.AccessShare); !leader.Followed {
		edit(p, leader, func(leader *catalog.Database) { leader.Followed = true })
	}
	db.Follows = leader.OID
}
