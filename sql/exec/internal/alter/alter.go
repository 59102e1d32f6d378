package alter

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec/internal/write"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
)

// Session carries out the changes of one session.
type Session run.SchemaSession

// Run plans a change and carries it out. The caller undoes one that fails.
func Run(s Session, planner change.Planner) (change.Outcome, error) {
	script, err := s.planLocked(planner)
	if script != nil {
		for _, n := range script.Notices {
			s.Env.Session.Notice(n)
		}
	}
	if err != nil {
		return change.Outcome{}, err
	}
	if err := s.checkIdle(script); err != nil {
		return change.Outcome{}, err
	}
	if err := s.fireTruncate(script, catalog.Before); err != nil {
		return change.Outcome{}, err
	}
	s.Schema.Apply(script.Puts, script.Drops)
	s.Schema.Explain(script.Replay)
	outcome := change.Outcome{Tag: script.Tag, Builds: script.Builds}
	for _, step := range script.Steps {
		rows, err := s.run(step)
		if err != nil {
			return change.Outcome{}, err
		}
		outcome.Rows += rows
	}
	return outcome, s.fireTruncate(script, catalog.After)
}

// planLocked returns a script whose locks are held, and nothing that they guard has changed since it was made.
func (s Session) planLocked(planner change.Planner) (*change.Script, error) {
	held := map[store.Request]bool{}
	for {
		c := s.Schema.Catalog()
		script, planErr := planner(host{s.Schema, s.Txn, s.Rows, c})
		var requests []store.Request
		for _, l := range script.Locks {
			requests = append(requests, s.Schema.Request(l.Object, l.Mode))
		}
		changed := false
		for _, r := range append(requests, s.Schema.Reservations(c, script.Puts, script.Drops)...) {
			if held[r] {
				continue
			}
			if err := s.Txn.Lock(s.Context, r.Object, r.Mode, kv.Wait); err != nil {
				return nil, err
			}
			held[r], changed = true, true
		}
		if !changed || s.Schema.Catalog() == c {
			return script, planErr
		}
	}
}

func (s Session) checkIdle(script *change.Script) error {
	in, err := s.Inputs()
	if err != nil {
		return err
	}
	for _, l := range script.Locks {
		switch h := l.Object.Head(); {
		case !l.Idle:
		case s.Reading(h.OID) || in.Writing.Uses(h.OID):
			return pgerror.New(pgerror.ObjectInUse, `cannot %s "%s" because it is being used by active queries in this session`, script.Tag, h.Name)
		case in.Deferred.Pending(h.OID):
			return pgerror.New(pgerror.ObjectInUse, `cannot %s "%s" because it has pending trigger events`, script.Tag, h.Name)
		}
	}
	return nil
}

func (s Session) fireTruncate(script *change.Script, timing catalog.Timing) error {
	for _, oid := range script.Truncated {
		r := s.Schema.Catalog().Relation(oid)
		if r == nil || len(r.Triggers) == 0 {
			continue
		}
		in, err := s.Inputs()
		if err == nil {
			err = write.FireTruncate(&in, r, timing)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// host is the change.Host of one round of planning.
type host struct {
	*store.Session
	txn     *kv.Txn
	rows    *rowstore.Cluster
	catalog *catalog.Catalog
}

func (h host) Catalog() *catalog.Catalog { return h.catalog }

func (h host) DiskUsage(r *catalog.Relation) (int64, error) { return h.rows.DiskUsage(h.Database(), r) }

func (h host) Dropped() ([]change.Dropped, error) { return h.DroppedTables(h.txn) }

func (h host) Before(d change.Dropped) (*catalog.Catalog, error) {
	snapshot, err := d.LastSeen(h.txn)
	if err != nil {
		return nil, err
	}
	return h.At(snapshot)
}
