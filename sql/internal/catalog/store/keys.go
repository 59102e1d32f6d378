package store

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
)

// Every key is ("catalog", scope, section, …). The scope is a database, or
// cluster for what they share.
const cluster catalog.OID = 0

type section int64

const (
	sectionObjects       section = iota // a recordlayer.MetadataStore of the roots, by OID
	sectionDropped                      // (versionstamp, oid) → a DroppedTable
	sectionTemporary                    // cluster only: (database, storage) of temporary relations → their server, in a shared store
	sectionCounters                     // cluster only: (counter) → the first number not handed out
	sectionFollowers                    // cluster only: (database) → the definition of a follower
	sectionFormat                       // cluster only: → formatVersion
	sectionFollowerNames                // cluster only: (name) → the OID of a follower
	sectionLog                          // of a leader: (version, part) → the Changes that lead to it
	sectionMembers                      // of a leader: (database) of each follower
	sectionProgress                     // of a follower, and its only key: → a Progress
)

const formatVersion = 2

func scopeKey(scope catalog.OID) []byte {
	return tuple.AppendUint(tuple.AppendString(nil, "catalog"), uint64(scope))
}

func key(scope catalog.OID, s section, numbers ...uint64) []byte {
	k := tuple.AppendInt(scopeKey(scope), int64(s))
	for _, n := range numbers {
		k = tuple.AppendUint(k, n)
	}
	return k
}

func objects(scope catalog.OID) recordlayer.MetadataStore {
	return recordlayer.NewMetadataStore(key(scope, sectionObjects))
}

func beneath(prefix []byte) kv.Range { return kv.Range{Begin: prefix, End: tuple.PrefixEnd(prefix)} }

// scan visits the keys beneath a prefix, giving what follows the prefix in each.
func scan(snapshot kv.Snapshot, prefix []byte, visit func(suffix, value []byte) (more bool, err error)) error {
	it := snapshot.Untracked().Scan(beneath(prefix), kv.ScanOptions{})
	defer it.Close()
	for it.Next() {
		if more, err := visit(it.Key()[len(prefix):], it.Value()); err != nil || !more {
			return err
		}
	}
	return it.Err()
}

func write(txn *kv.Txn, scope catalog.OID, roots ...catalog.Root) error {
	for _, root := range roots {
		data, err := catalog.Marshal(root)
		if err == nil {
			err = objects(scope).Put(txn, uint64(root.Head().OID), data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
