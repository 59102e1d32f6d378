package store

import (
	"context"
	"encoding/binary"
	"hash/fnv"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// The classes of the locks that are not an object's own. No system table has these OIDs.
const (
	// DefinitionLock is the kv.Object.Class of the right to replace the root whose OID is the ID.
	DefinitionLock = 1
	// NameLock is the kv.Object.Class of the right to create the name whose hash is the ID.
	NameLock = 2
	// LineageLock is the kv.Object.Class of the right to change a database's schema at all.
	LineageLock = 3
)

// Lock locks a relation until txn ends. If it had to wait, Catalog has the
// changes of those that it waited for.
func (s *Session) Lock(ctx context.Context, txn *kv.Txn, relation catalog.OID, mode kv.LockMode, policy kv.WaitPolicy) error {
	object := kv.Object{Database: uint32(s.db.oid), Class: uint32(catalog.ClassRelation), ID: uint64(relation)}
	if err := txn.Lock(ctx, object, mode, policy); err != nil {
		return err
	}
	return s.checkPinned(relation)
}

// Request is a lock that a schema change needs.
type Request struct {
	Object kv.Object
	Mode   kv.LockMode
}

// Request returns the request for an object's own lock.
func (s *Session) Request(o catalog.Object, mode kv.LockMode) Request {
	return s.request(o, uint32(o.Class()), uint64(o.Head().OID), mode)
}

func (s *Session) request(o catalog.Object, class uint32, id uint64, mode kv.LockMode) Request {
	r := Request{kv.Object{Class: class, ID: id}, mode}
	if !catalog.IsShared(o) {
		r.Object.Database = uint32(s.db.oid)
	}
	return r
}

// Reservations returns the locks under which roots of c may be dropped and put.
// Objects that c lacks need none of their own, as no other session knows them.
func (s *Session) Reservations(c *catalog.Catalog, puts []catalog.Root, drops []catalog.OID) []Request {
	requests := s.lineageRequests(c, puts, drops)
	keep := func(oid catalog.OID) {
		if root := c.RootOf(oid); root != nil && catalog.IsStored(root) {
			requests = append(requests, s.Request(root, kv.AccessShare))
			// Stored text names the schema too.
			if schema := c.Schema(root.Head().Schema); schema != nil {
				requests = append(requests, s.Request(schema, kv.AccessShare))
			}
		}
	}
	for _, oid := range drops {
		if root := c.Object(oid); root != nil && !catalog.IsTemporary(root) {
			requests = append(requests, s.Request(root, kv.AccessExclusive), s.request(root, DefinitionLock, uint64(oid), kv.Exclusive))
		}
	}
	for _, root := range puts {
		if catalog.IsTemporary(root) {
			continue
		}
		oid := root.Head().OID
		if c.Object(oid) != nil {
			requests = append(requests, s.request(root, DefinitionLock, uint64(oid), kv.Exclusive))
		}
		requests = s.reserveName(requests, c, root)
		for part := range catalog.Parts(root) {
			if part.Class() == catalog.ClassRelation {
				requests = s.reserveName(requests, c, part)
			}
		}
		for _, on := range newDependencies(c, root) {
			keep(on)
		}
	}
	return requests
}

// newDependencies returns the objects, roles included, that root needs and its version in c does not.
func newDependencies(c *catalog.Catalog, root catalog.Root) []catalog.OID {
	needs := func(root catalog.Root) []catalog.OID {
		oids := catalog.RolesOf(root)
		for _, dep := range catalog.Dependencies(root) {
			oids = append(oids, dep.On.OID)
		}
		return oids
	}
	known := map[catalog.OID]bool{root.Head().OID: true}
	if old, ok := c.Object(root.Head().OID).(catalog.Root); ok {
		for _, oid := range needs(old) {
			known[oid] = true
		}
		for part := range catalog.Parts(old) {
			known[part.Head().OID] = true
		}
	}
	var added []catalog.OID
	for _, oid := range needs(root) {
		if !known[oid] {
			known[oid], added = true, append(added, oid)
		}
	}
	return added
}

func (s *Session) reserveName(requests []Request, c *catalog.Catalog, o catalog.Object) []Request {
	name, ok := catalog.NameOf(o)
	if !ok {
		return requests
	}
	if old := c.Object(o.Head().OID); old != nil {
		if oldName, _ := catalog.NameOf(old); oldName == name {
			return requests
		}
	}
	if name.Class == catalog.ClassType {
		name.Class = catalog.ClassRelation // a relation also names its row type
	}
	h := fnv.New64a()
	h.Write(binary.BigEndian.AppendUint64([]byte(name.Name), uint64(name.Class)<<32|uint64(name.Schema)))
	return append(requests, s.request(o, NameLock, h.Sum64(), kv.Exclusive))
}
