package sql

import (
	"errors"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// LockRelation implements run.Session.
func (s *session) LockRelation(oid catalog.OID, mode kv.LockMode) (*catalog.Catalog, error) {
	err := s.lock(oid, mode, kv.Wait)
	return s.Resolver().Catalog, err
}

func (s *session) lock(oid catalog.OID, mode kv.LockMode, policy kv.WaitPolicy) error {
	if s.past.active() { // the past cannot change
		return nil
	}
	return s.schema.Lock(s.Context(), s.txn.kv, oid, mode, policy)
}

// findRelation returns the relation that a statement names.
func (s *session) findRelation(name *pg.RangeVar) (*catalog.Relation, error) {
	if err := s.enterPast(); err != nil {
		return nil, err
	}
	r := s.Resolver()
	if name.Catalogname != "" {
		if _, _, err := r.Split([]string{name.Catalogname, name.Schemaname, name.Relname}); err != nil {
			return nil, err
		}
	}
	if name.Schemaname != "" {
		if _, err := r.FindSchema(name.Schemaname); err != nil {
			return nil, err
		}
	}
	return r.FindRelation(name.Schemaname, name.Relname)
}

// lockNamed locks the relation that a name stands for once the wait is over.
// check comes first, so that nobody queues for a lock without the right to it.
func (s *session) lockNamed(name *pg.RangeVar, mode kv.LockMode, policy kv.WaitPolicy, check func(*catalog.Relation) error) (*catalog.Relation, error) {
	var locked catalog.OID
	for {
		r, err := s.findRelation(name)
		if err == nil {
			err = check(r)
		}
		if err != nil || r.OID == locked {
			return r, err
		}
		if err := s.lockOrExplain(r, mode, policy); err != nil {
			return nil, err
		}
		locked = r.OID
	}
}

func (s *session) lockOrExplain(r *catalog.Relation, mode kv.LockMode, policy kv.WaitPolicy) error {
	err := s.lock(r.OID, mode, policy)
	if errors.Is(err, kv.ErrLockNotAvailable) {
		return pgerror.New(pgerror.LockNotAvailable, `could not obtain lock on relation "%s"`, r.Name)
	}
	return err
}

func (s *session) lockTables(n *pg.LockStmt) error {
	if !s.inBlock() {
		return needsBlock("LOCK TABLE")
	}
	mode, policy := kv.LockMode(n.Mode-1), kv.Wait
	if n.Nowait {
		policy = kv.NoWait
	}
	for _, node := range n.Relations {
		name := node.GetRangeVar()
		r, err := s.lockNamed(name, mode, policy, func(r *catalog.Relation) error {
			if !r.IsTable() && r.Kind != catalog.View {
				return pgerror.New(pgerror.WrongObjectType, `cannot lock relation "%s"`, r.Name).
					WithDetail("This operation is not supported for %ss.", r.Kind)
			}
			return mayLock(s.Rights(), r, mode)
		})
		if err == nil && (name.Inh || r.Kind == catalog.View) {
			err = s.lockBeneath(r, mode, policy, map[catalog.OID]bool{r.OID: true})
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func mayLock(rights catalog.Rights, r *catalog.Relation, mode kv.LockMode) error {
	enough := catalog.Update | catalog.Delete | catalog.Truncate
	switch mode {
	case kv.AccessShare:
		enough = catalog.Select
	case kv.RowExclusive:
		enough |= catalog.Insert
	}
	if held, _ := rights.Held(r); held&enough == 0 {
		return catalog.PermissionDenied(r)
	}
	return nil
}

// lockBeneath locks the children of a table, or what a view reads.
func (s *session) lockBeneath(r *catalog.Relation, mode kv.LockMode, policy kv.WaitPolicy, seen map[catalog.OID]bool) error {
	resolver := s.Resolver()
	beneath := resolver.Children(r)
	if r.Kind == catalog.View {
		rights := resolver.As(r.Owner).Rights
		if r.Flag("security_invoker") {
			rights = resolver.Rights
		}
		for _, used := range r.Uses {
			if u := resolver.Relation(used.OID); u != nil && (u.IsTable() || u.Kind == catalog.View) {
				if err := mayLock(rights, u, mode); err != nil {
					return err
				}
				beneath = append(beneath, u)
			}
		}
	}
	for _, u := range beneath {
		if seen[u.OID] {
			continue
		}
		seen[u.OID] = true
		if err := s.lockOrExplain(u, mode, policy); err != nil {
			return err
		}
		if err := s.lockBeneath(u, mode, policy, seen); err != nil {
			return err
		}
	}
	return nil
}

func init() {
	for _, mode := range []kv.LockMode{kv.Exclusive, kv.Share} {
		suffix := map[kv.LockMode]string{kv.Share: "_shared"}[mode]
		for _, key := range []string{"(int8)", "(int4, int4)"} {
			for _, name := range []string{"pg_advisory_lock", "pg_advisory_xact_lock"} {
				fn.Volatile(name+suffix+key+" void", advisoryLock(name, mode, kv.Wait))
				fn.Volatile(strings.Replace(name, "pg_", "pg_try_", 1)+suffix+key+" bool", advisoryLock(name, mode, kv.NoWait))
			}
			fn.Volatile("pg_advisory_unlock"+suffix+key+" bool", advisoryUnlock(mode))
		}
	}
	fn.Volatile("pg_advisory_unlock_all() void", sessionCall(func(s *session, _ []types.Value) (types.Value, error) {
		s.effects++
		s.store.UnlockAll()
		return void, nil
	}))
}

// advisoryObject names an advisory lock. Its Class counts the keys, as objsubid does in pg_locks.
func (s *session) advisoryObject(keys []types.Value) kv.Object {
	id := uint64(keys[0].Int())
	if len(keys) == 2 {
		id = id<<32 | uint64(uint32(keys[1].Int()))
	}
	return kv.Object{Advisory: true, Database: uint32(s.database), Class: uint32(len(keys)), ID: id}
}

func advisoryLock(name string, mode kv.LockMode, policy kv.WaitPolicy) fn.Body {
	transactional := strings.Contains(name, "xact")
	return sessionCall(func(s *session, keys []types.Value) (types.Value, error) {
		lock := s.store.Lock
		if transactional {
			lock = s.txn.kv.Lock
		} else {
			s.effects++
		}
		switch err := lock(s.Context(), s.advisoryObject(keys), mode, policy); {
		case policy == kv.Wait:
			return void, err
		case errors.Is(err, kv.ErrLockNotAvailable):
			return types.NewBool(false), nil
		default:
			return types.NewBool(true), err
		}
	})
}

func advisoryUnlock(mode kv.LockMode) fn.Body {
	return sessionCall(func(s *session, keys []types.Value) (types.Value, error) {
		s.effects++
		held := s.store.Unlock(s.advisoryObject(keys), mode)
		if !held {
			s.warn(codeWarning, "you don't own a lock of type %s", mode)
		}
		return types.NewBool(held), nil
	})
}
