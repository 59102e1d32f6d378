package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/bind"
	"github.com/sqld/sqld/sql/planner/internal/optimize"
)

// Options describe the session that a change is planned for.
type Options struct {
	// Resolver gives the role and the search path; its catalog is replaced by the newest.
	Resolver    *catalog.Resolver
	Env         *types.Env
	Inputs      tree.Inputs
	Optimize    optimize.Options
	SessionUser catalog.OID
	// RefuseBlock fails unless the statement is a transaction by itself.
	RefuseBlock func(command string) error
	// Prepared returns the query and the parameter types of a prepared statement.
	Prepared func(name string) (*pg.Node, []*types.Type, error)
}

// planner plans one statement.
type planner struct {
	Options
	host   change.Host
	script change.Script

	// base is the catalog before the statement, and cat has its edits so far.
	base, cat *catalog.Resolver
	touched   []catalog.OID
	work      map[catalog.OID]*work
	// last are steps that come after those that finish derives.
	last []change.Step
	// domainTests lists the steps of those that test a domain.
	domainTests []domainTest
	// replaying says that cat came whole from a leader's log.
	replaying bool
	// columnConstraints are those of the column that was just added.
	columnConstraints []*pg.Constraint
}

// failure carries an error that is not a *pgerror.Error through a panic.
type failure struct{ error }

func (o Options) planner(tag string, build func(*planner)) change.Planner {
	return func(host change.Host) (script *change.Script, err error) {
		base := o.Resolver.In(host.Catalog())
		p := &planner{Options: o, host: host, base: base, cat: base, work: map[catalog.OID]*work{}}
		p.script.Tag = tag
		defer func() {
			script = &p.script
			switch r := recover().(type) {
			case nil:
			case *pgerror.Error:
				err = r
			case failure:
				err = r.error
			default:
				panic(r)
			}
		}()
		build(p)
		p.finish()
		p.publish()
		return
	}
}

func fail(code pgerror.Code, format string, args ...any) { panic(pgerror.New(code, format, args...)) }

func check(err error) {
	if err != nil {
		panic(failure{err})
	}
}

func must[T any](v T, err error) T {
	check(err)
	return v
}

func (p *planner) report(severity string, code pgerror.Code, format string, args ...any) {
	n := pgerror.New(code, format, args...)
	n.Severity = severity
	p.script.Notices = append(p.script.Notices, n)
}

func (p *planner) notice(format string, args ...any) {
	p.report("NOTICE", pgerror.SuccessfulCompletion, format, args...)
}

// tolerate fails with err, unless IF EXISTS or IF NOT EXISTS makes it a notice.
func (p *planner) tolerate(ok bool, err *pgerror.Error) {
	if !ok {
		panic(err)
	}
	code := pgerror.SuccessfulCompletion
	if strings.Contains(err.Message, "already exists") {
		code = err.Code
	}
	p.report("NOTICE", code, "%s, skipping", err.Message)
}

// find returns what lookup does. Under IF EXISTS, a missing object is a notice and the zero value.
func find[T any](p *planner, missingOK bool, lookup func() T) (found T) {
	if !missingOK {
		return lookup()
	}
	defer func() {
		r := recover()
		if r == nil {
			return
		}
		err, _ := r.(error)
		if f, ok := r.(failure); ok {
			err = f.error
		}
		e := pgerror.As(err)
		if e == nil || !slices.Contains(missingCodes, e.Code) {
			panic(r)
		}
		p.tolerate(true, e)
	}()
	return lookup()
}

var missingCodes = []pgerror.Code{
	pgerror.UndefinedTable, pgerror.UndefinedObject, pgerror.UndefinedFunction,
	pgerror.InvalidSchemaName, pgerror.InvalidCatalogName,
}

func (p *planner) newOID() catalog.OID { return must(p.host.NewOID()) }

func (p *planner) user() catalog.OID { return p.base.Rights.Role() }

func (p *planner) lock(o catalog.Object, mode kv.LockMode) {
	if p.base.Object(o.Head().OID) != nil {
		p.script.Locks = append(p.script.Locks, change.Lock{Object: o, Mode: mode})
	}
}

// lockIdle locks a relation that the session itself must not be using.
func (p *planner) lockIdle(r *catalog.Relation, mode kv.LockMode) {
	p.script.Locks = append(p.script.Locks, change.Lock{Object: r, Mode: mode, Idle: true})
}

func (p *planner) lockFamily(r *catalog.Relation, mode kv.LockMode) {
	for _, member := range p.cat.Family(r) {
		p.lockIdle(member, mode)
	}
}

func (p *planner) step(s change.Step) { p.last = append(p.last, s) }

func (p *planner) outsideBlock(command string) { check(p.RefuseBlock(command)) }

func (p *planner) put(roots ...catalog.Root) { p.apply(roots, nil) }

func (p *planner) apply(puts []catalog.Root, drops []catalog.OID) {
	for _, root := range puts {
		p.touched = append(p.touched, root.Head().OID)
	}
	p.touched = append(p.touched, drops...)
	p.cat = p.cat.In(p.cat.Apply(puts, drops))
}

// current returns the newest version of an object.
func current[T catalog.Object](p *planner, o T) T { return catalog.Get[T](p.cat.Catalog, o.Head().OID) }

// edit changes a copy of the newest version of a root, and returns the result.
func edit[T catalog.Root](p *planner, root T, modify func(T)) T {
	root = catalog.Clone(current(p, root))
	modify(root)
	p.put(root)
	return current(p, root)
}

// editObject is edit for a root or a part.
func editObject[T catalog.Object](p *planner, o T, modify func(T)) {
	oid := o.Head().OID
	edit(p, p.cat.RootOf(oid), func(root catalog.Root) {
		if root.Head().OID == oid {
			modify(root.(T))
		}
		for part := range catalog.Parts(root) {
			if part.Head().OID == oid {
				modify(part.(T))
			}
		}
	})
}

// editColumn changes the column with a name in each of the relations.
func (p *planner) editColumn(relations []*catalog.Relation, name string, modify func(*catalog.Column)) {
	for _, r := range relations {
		edit(p, r, func(r *catalog.Relation) { modify(r.ColumnNamed(name)) })
	}
}

func (p *planner) binder() *bind.Binder { return bind.New(p.cat, p.Env, tree.Inputs{}) }

func (p *planner) printer() deparse.Printer { return deparse.Stored(p.cat, p.Env) }

func (p *planner) evaluate(e *tree.Expr) types.Value { return must(p.Optimize.Evaluate(e)) }

// optimize plans a query that b has bound, and asks for its locks.
func (p *planner) optimize(b *bind.Binder, s tree.Statement) plan.Node {
	p.lockNeeded(b)
	options := p.Optimize
	options.Catalog, options.Env, options.Params, options.Literals = p.cat.Catalog, p.Env, p.Inputs.Params, nil
	return must(optimize.Statement(s, options)).Root
}

func (p *planner) lockNeeded(b *bind.Binder) {
	for _, l := range b.Needs().Locks {
		p.lock(l.Relation, kv.LockMode(l.Mode))
	}
}

func (p *planner) mustOwn(o catalog.Object) {
	if r, ok := p.cat.RootOf(o.Head().OID).(*catalog.Relation); ok {
		if r.IsSystem() {
			fail(pgerror.InsufficientPrivilege, `permission denied: "%s" is a system catalog`, r.Name)
		}
		if o.Class() != catalog.ClassRelation {
			o = r
		}
	}
	if !p.base.Rights.Owns(o) {
		fail(pgerror.InsufficientPrivilege, "must be owner of %s %s", catalog.KindName(o), o.Head().Name)
	}
	if catalog.System().Object(o.Head().OID) != nil {
		fail(pgerror.InsufficientPrivilege, `permission denied: "%s" is a system %s`, o.Head().Name, catalog.KindName(o))
	}
}

func (p *planner) mustHave(o catalog.Object, privileges catalog.Privileges) {
	check(p.base.Rights.Check(o, privileges))
}

func (p *planner) mustBeSuperuser(action string) {
	if !p.base.Rights.Superuser() {
		fail(pgerror.InsufficientPrivilege, "must be superuser to %s", action)
	}
}

func (p *planner) mustBeMember(role catalog.OID) {
	if !p.base.Rights.CanBecome(role) {
		fail(pgerror.InsufficientPrivilege, `must be member of role "%s"`, p.cat.Role(role).Name)
	}
}
