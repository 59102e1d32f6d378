package transfer

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"maps"
	"slices"

	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/catalog/store"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
)

// Import fills a database that Txn has just created.
type Import struct {
	Context  context.Context
	DB       *kv.DB
	Txn      *kv.Txn
	Schema   *store.Session
	Database *catalog.Database

	rows steps
	// storages has the place here of each storage in the file.
	storages  map[catalog.StorageID]catalog.StorageID
	sequences map[catalog.StorageID]rowstore.SequenceState
}

func malformed(cause error) error {
	return pgerror.New(pgerror.BadCopyFileFormat, "the file is not a whole export of a database").WithDetail("%v.", cause)
}

// Run reads an export to its end.
func (in *Import) Run(file io.Reader) error {
	if in.rows = (steps{in: in}); in.DB.Shared() {
		if err := in.Schema.FillAhead(in.Context, in.Txn, in.Database.OID); err != nil {
			return err
		}
	}
	records := rowstore.RecordsOf(in.Database.OID)
	target := slices.Clone(records.Range().Begin)
	prefix := len(target)
	_, err := backup.Export.Read(file, func(key, value []byte) error {
		if err := context.Cause(in.Context); err != nil {
			return err
		}
		if in.storages == nil {
			return in.readManifest(key, value)
		}
		storage, rest, err := tuple.Next(key)
		if err != nil || storage.Kind() != tuple.Int {
			return malformed(errors.New("it has a key of no record store"))
		}
		id, known := in.storages[storage.Uint()]
		if !known {
			return malformed(errors.New("it has rows of no table"))
		}
		target = append(tuple.AppendUint(target[:prefix], id), rest...)
		return in.rows.set(target, value)
	})
	switch {
	case errors.Is(err, backup.ErrMalformed):
		return malformed(err)
	case err != nil:
		return err
	case in.storages == nil:
		return malformed(errors.New("it is empty"))
	}
	return in.rows.run(func(txn *kv.Txn) error {
		for id, state := range in.sequences {
			if err := rowstore.InitSequence(txn, records, id, state); err != nil {
				return err
			}
		}
		if err := checkHeader(txn, records); err != nil {
			return err
		}
		return records.Reincarnate(txn)
	})
}

// checkHeader refuses a store that no session could open. One that was never opened has no header.
func checkHeader(txn *kv.Txn, records recordlayer.Store) error {
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	switch _, err = records.Header(snapshot); {
	case errors.Is(err, recordlayer.ErrNoStore):
		return nil
	case errors.Is(err, kv.ErrCorrupt), errors.Is(err, recordlayer.ErrFormat):
		return malformed(err)
	}
	return err
}

func (in *Import) readManifest(key, value []byte) error {
	var m manifest
	if string(key) != manifestKey || json.Unmarshal(value, &m) != nil {
		return malformed(errors.New("it has no manifest"))
	}
	source, err := load(m.Objects)
	if err != nil {
		return err
	}
	numbers := &renumbering{schema: in.Schema, roles: m.Roles, replaced: map[catalog.OID]catalog.OID{}}
	var target *catalog.Catalog
	if in.Database.Follows != 0 {
		target, err = in.follow(source)
	} else {
		target, err = in.adopt(m.Objects, numbers)
	}
	if err != nil {
		return err
	}
	if err := in.place(&m, source, target); err != nil {
		return err
	}
	return in.define(m.Database, numbers)
}

func load(objects []json.RawMessage) (*catalog.Catalog, error) {
	return (&store.Change{Puts: objects}).ApplyTo(catalog.System())
}

// adopt makes the file's objects those of the database.
func (in *Import) adopt(objects []json.RawMessage, numbers *renumbering) (*catalog.Catalog, error) {
	// First move the counters beyond the file's numbers, so that no replacement is one of them.
	var lastOID catalog.OID
	for _, object := range objects {
		if _, err := catalog.Renumber(object, func(oid catalog.OID) catalog.OID { lastOID = max(lastOID, oid); return oid }); err != nil {
			return nil, err
		}
	}
	if err := in.Schema.SkipOIDs(lastOID); err != nil {
		return nil, err
	}
	renumbered := make([]json.RawMessage, len(objects))
	for i, object := range objects {
		var err error
		if renumbered[i], err = numbers.apply(object); err != nil {
			return nil, err
		}
	}
	c, err := load(renumbered)
	if err != nil {
		return nil, err
	}
	return c, in.Schema.Install(in.Txn, in.Database.OID, storedRoots(c))
}

// place finds, by their names, where the file's tables, indexes and sequences are in target.
func (in *Import) place(m *manifest, source, target *catalog.Catalog) error {
	in.storages = map[catalog.StorageID]catalog.StorageID{0: 0}
	in.sequences = map[catalog.StorageID]rowstore.SequenceState{}
	for from := range catalog.All[*catalog.Relation](source) {
		if from.IsSystem() || from.Storage == 0 {
			continue
		}
		schema := target.SchemaNamed(source.SchemaName(from.Schema)).OID
		to := target.RelationNamed(schema, from.Name)
		if in.storages[from.Storage] = to.Storage; from.Kind == catalog.Sequence {
			in.sequences[to.Storage] = m.Sequences[from.OID]
		}
		for _, x := range from.Indexes {
			if x.Storage == 0 {
				continue
			}
			id := target.RelationOrIndexNamed(schema, x.Name).(*catalog.Index).Storage
			if in.storages[x.Storage] = id; x.Shape() != catalog.Feed {
				continue
			}
			// An epoch that the index already has comes later in the file, and replaces this.
			if err := in.rows.run(func(txn *kv.Txn) error {
				return rowstore.SetFeedEpoch(txn, rowstore.RecordsOf(in.Database.OID), id, x.Storage)
			}); err != nil {
				return err
			}
		}
	}
	return nil
}

// define gives the database the owner, privileges, settings and limits that it had.
func (in *Import) define(encoded []byte, numbers *renumbering) error {
	encoded, err := numbers.apply(encoded)
	if err != nil {
		return err
	}
	c, err := catalog.System().Load([][]byte{encoded})
	if err != nil {
		return err
	}
	for old := range catalog.All[*catalog.Database](c) {
		db := catalog.Clone(old)
		db.OID, db.Name, db.Follows, db.Followed = in.Database.OID, in.Database.Name, in.Database.Follows, false
		in.Schema.Apply([]catalog.Root{db}, nil)
	}
	return nil
}

// renumbering gives a file's roles the OIDs that they have here. Its other
// objects keep theirs, unless a role or a database here has the same.
type renumbering struct {
	schema   *store.Session
	roles    map[catalog.OID]string
	replaced map[catalog.OID]catalog.OID
}

func (n *renumbering) apply(encoded []byte) ([]byte, error) {
	here, missing := n.schema.Catalog(), map[string]bool{}
	var failure error
	encoded, err := catalog.Renumber(encoded, func(oid catalog.OID) catalog.OID {
		if name, isRole := n.roles[oid]; isRole {
			if role := here.RoleNamed(name); role != nil {
				return role.OID
			}
			missing[name] = true
		}
		if o := here.Object(oid); o == nil || !catalog.IsShared(o) {
			return oid
		}
		if n.replaced[oid] == 0 && failure == nil {
			n.replaced[oid], failure = n.schema.NewOID()
		}
		return n.replaced[oid]
	})
	if len(missing) > 0 {
		return nil, pgerror.New(pgerror.UndefinedObject, `role "%s" does not exist`, slices.Min(slices.Collect(maps.Keys(missing)))).
			WithHint("The exported database mentions the roles %q. Create them first.", slices.Sorted(maps.Values(n.roles)))
	}
	return encoded, errors.Join(err, failure)
}
