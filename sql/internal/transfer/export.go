package transfer

import (
	"encoding/json"
	"slices"

	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
)

// manifestKey is no tuple, so no store has it.
const manifestKey = "\xffmanifest"

// manifest is all of a database but its rows.
type manifest struct {
	// Database and Objects are as catalog.Marshal writes them.
	Database  json.RawMessage
	Objects   []json.RawMessage
	Roles     map[catalog.OID]string
	Sequences map[catalog.OID]rowstore.SequenceState
}

// Export returns the file of a database that has the objects of c at a snapshot.
func Export(snapshot kv.Snapshot, cluster *catalog.Catalog, database catalog.OID, c *catalog.Catalog, rows *rowstore.Store) (*backup.Source, error) {
	m := manifest{Roles: map[catalog.OID]string{}, Sequences: map[catalog.OID]rowstore.SequenceState{}}
	p := &pairs{kept: map[catalog.StorageID]bool{0: true}}
	for _, root := range append(storedRoots(c), cluster.Database(database)) {
		data, err := catalog.Marshal(root)
		if err != nil {
			return nil, err
		}
		m.Objects = append(m.Objects, data)
		for _, oid := range catalog.RolesOf(root) {
			if role := cluster.Role(oid); role != nil {
				m.Roles[oid] = role.Name
			}
		}
		switch r, _ := root.(*catalog.Relation); {
		case r == nil:
		case r.Kind == catalog.Sequence:
			if m.Sequences[r.OID], err = rows.Sequence(snapshot.Txn(), r); err != nil {
				return nil, err
			}
		default:
			for _, id := range r.Storages() {
				p.kept[id] = true
			}
		}
	}
	last := len(m.Objects) - 1
	m.Objects, m.Database = m.Objects[:last], m.Objects[last]
	var err error
	if p.manifest, err = json.Marshal(m); err != nil {
		return nil, err
	}
	whole := rowstore.RecordsOf(database).Range()
	p.prefix, p.it = len(whole.Begin), snapshot.Untracked().Scan(whole, kv.ScanOptions{NoCache: true})
	return backup.Export.NewSource(snapshot.Version(), p), nil
}

func storedRoots(c *catalog.Catalog) []catalog.Root {
	return slices.DeleteFunc(slices.Collect(catalog.All[catalog.Root](c)), func(root catalog.Root) bool {
		return catalog.IsShared(root) || !catalog.IsStored(root)
	})
}

// pairs implements backup.Pairs. It leaves out the storage of temporary tables.
type pairs struct {
	manifest   []byte
	it         *kv.Iterator
	prefix     int
	kept       map[catalog.StorageID]bool
	key, value []byte
}

func (p *pairs) Next() bool {
	if p.manifest != nil {
		p.key, p.value, p.manifest = []byte(manifestKey), p.manifest, nil
		return true
	}
	for p.it.Next() {
		p.key, p.value = p.it.Key()[p.prefix:], p.it.Value()
		if storage, _, err := tuple.Next(p.key); err != nil || p.kept[storage.Uint()] {
			return true
		}
	}
	return false
}

func (p *pairs) Key() []byte   { return p.key }
func (p *pairs) Value() []byte { return p.value }
func (p *pairs) Err() error    { return p.it.Err() }
func (p *pairs) Close()        { p.it.Close() }
