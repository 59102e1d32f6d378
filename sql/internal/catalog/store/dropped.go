package store

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// DroppedTable is a table that a committed transaction dropped.
type DroppedTable struct {
	OID, Owner   catalog.OID
	Schema, Name string
	Dropped      time.Time `json:"-"`
}

// LastSeen returns a snapshot of the last moment at which the table existed.
func (d DroppedTable) LastSeen(txn *kv.Txn) (kv.Snapshot, error) {
	return txn.SnapshotAt(d.Dropped.Add(-time.Nanosecond))
}

// recordDrops logs the tables that the edits drop, and trims the log to the history kept.
func (s *Session) recordDrops(txn *kv.Txn, edits []edit) error {
	if s.store.db.Shared() { // which has no history
		return nil
	}
	committed, trimmed := s.db.committed.Load(), false
	for _, e := range edits {
		r := committed.Relation(e.root.Head().OID)
		if !e.dropped || r == nil || !r.IsTable() {
			continue
		}
		if !trimmed {
			trimmed = true
			if err := s.trimDrops(txn); err != nil {
				return err
			}
		}
		value, err := json.Marshal(DroppedTable{OID: r.OID, Owner: r.Owner, Schema: committed.SchemaName(r.Schema), Name: r.Name})
		if err != nil {
			return err
		}
		k := tuple.AppendVersionstamp(key(s.db.oid, sectionDropped), [tuple.VersionstampSize]byte{})
		offset := len(k) - tuple.VersionstampSize
		if err := txn.SetStampedKey(tuple.AppendUint(k, uint64(r.OID)), offset, value); err != nil {
			return err
		}
	}
	return nil
}

func (s *Session) trimDrops(txn *kv.Txn) error {
	return s.scanDrops(txn, func(k []byte, _ DroppedTable, expired bool) (bool, error) {
		if !expired {
			return false, nil
		}
		return true, txn.Clear(k)
	})
}

// DroppedTables lists the tables that the history kept can bring back, oldest drop first.
func (s *Session) DroppedTables(txn *kv.Txn) ([]DroppedTable, error) {
	if s.store.db.Shared() {
		return nil, pgerror.Unsupported("bringing back a dropped table on FoundationDB, which keeps no history,")
	}
	var list []DroppedTable
	err := s.scanDrops(txn, func(_ []byte, d DroppedTable, expired bool) (bool, error) {
		if !expired {
			list = append(list, d)
		}
		return true, nil
	})
	return list, err
}

// ForgetDropped takes a table that has come back off the list.
func (s *Session) ForgetDropped(txn *kv.Txn, table catalog.OID) error {
	return s.scanDrops(txn, func(k []byte, d DroppedTable, _ bool) (bool, error) {
		if d.OID != table {
			return true, nil
		}
		return true, txn.Clear(k)
	})
}

func (s *Session) scanDrops(txn *kv.Txn, visit func(key []byte, d DroppedTable, expired bool) (more bool, err error)) error {
	snapshot, err := txn.Latest()
	if err != nil {
		return err
	}
	prefix, expired := key(s.db.oid, sectionDropped), true
	return scan(snapshot, prefix, func(suffix, value []byte) (bool, error) {
		var d DroppedTable
		element, _, err := tuple.Next(suffix)
		if err != nil || element.Kind() != tuple.Versionstamp || json.Unmarshal(value, &d) != nil {
			return false, fmt.Errorf("%w: dropped table %x", kv.ErrCorrupt, suffix)
		}
		stamp := element.Versionstamp()
		d.Dropped = kv.Version(binary.BigEndian.Uint64(stamp[:])).Time()
		if expired {
			_, err := d.LastSeen(txn)
			if _, expired = errors.AsType[*kv.HistoryError](err); err != nil && !expired {
				return false, err
			}
		}
		return visit(append(prefix[:len(prefix):len(prefix)], suffix...), d, expired)
	})
}
