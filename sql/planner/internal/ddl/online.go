package ddl

import (
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
)

// An index that is built concurrently starts out invalid, with empty storage
// that writers keep up. The session then commits, fills it, and runs FinishBuild.

// mayBuildOnline is false where no one else writes, and where followers must
// make the same change in one step.
func (p *planner) mayBuildOnline(r *catalog.Relation) bool {
	return r.Persistence != catalog.Temporary && !p.sharesStorageOf(r)
}

func (p *planner) buildOnline(r *catalog.Relation, x *catalog.Index, replaces catalog.OID) {
	if p.mayBuildOnline(r) && hasEntries(x) {
		p.script.Builds = append(p.script.Builds, change.OnlineBuild{Index: x.OID, Replaces: replaces})
	}
}

func (p *planner) isOnline(x *catalog.Index) bool {
	return slices.ContainsFunc(p.script.Builds, func(b change.OnlineBuild) bool { return b.Index == x.OID })
}

// reindexOnline builds a copy of x to take its place, or resumes x's own build.
// It reports whether x can be rebuilt so.
func (p *planner) reindexOnline(x *catalog.Index) bool {
	r := p.cat.Relation(x.Table)
	switch {
	case !p.mayBuildOnline(r) || x.Deferrable || x.Exclusion != nil:
		return false
	case x.Building():
		p.buildOnline(r, x, 0)
		return true
	}
	twin := &catalog.Index{
		Header: catalog.Header{OID: p.newOID(), Name: chooseName(x.Name, "", "ccnew", p.relationNameTaken(r.Schema)), Uses: x.Uses},
		Method: x.Method, Keys: slices.Clone(x.Keys), Include: x.Include, Predicate: x.Predicate,
		Unique: x.Unique, NullsNotDistinct: x.NullsNotDistinct, Options: x.Options,
	}
	p.lockIdle(r, kv.Share)
	p.buildOnline(r, twin, x.OID)
	p.addIndex(r, twin, nil, false)
	return true
}

// FinishBuild returns the planner that makes an index valid once its storage
// has been filled, or hands that storage to the index that it replaces.
func FinishBuild(b change.OnlineBuild, filled catalog.StorageID, o Options) change.Planner {
	return o.planner("", func(p *planner) {
		x := p.cat.Index(b.Index)
		if x == nil || x.Storage != filled {
			// The index was dropped or rebuilt meanwhile, and a last batch may have come after that.
			p.step(change.Free{Storage: filled})
		}
		if x == nil {
			return
		}
		r := p.cat.Relation(x.Table)
		if r.Index(b.Replaces) == nil {
			p.lock(r, kv.ShareUpdateExclusive)
			editObject(p, x, func(x *catalog.Index) { x.Invalid = false })
			return
		}
		p.lockIdle(r, kv.AccessExclusive)
		edit(p, r, func(r *catalog.Relation) {
			if old := r.Index(b.Replaces); old.Storage != 0 {
				old.Storage = x.Storage
			}
			r.Indexes = slices.DeleteFunc(r.Indexes, func(other *catalog.Index) bool { return other.OID == x.OID })
		})
	})
}
