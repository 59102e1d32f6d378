package recordlayer

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// Change is an entry of a VersionIndex.
type Change struct {
	Group []byte
	// Position is unique within the group, and its bytes sort in commit order.
	Position   []byte
	Version    kv.Version
	PrimaryKey []byte
	Deleted    bool
}

// Feed reads a VersionIndex. It sees committed changes only, not those of its
// own transaction, so a reader who resumes after the last position that it saw
// misses none.
type Feed struct {
	*Cursor
	columns int
}

// NewFeed returns a feed, which may be opened any number of times.
func NewFeed(t *RecordType, x *Index) *Feed { return &Feed{NewCursor(t, x), x.Key.Columns()} }

// Open aims the feed at a range of groups, such as all.
func (f *Feed) Open(s Store, snap kv.Snapshot, r Range, opts ScanOptions) {
	f.Cursor.Open(s, snap.WithoutWrites(), r, opts)
}

// OpenAfter aims the feed at the changes of one group after a position, or at
// all of them if that is nil. Err may report ErrChangesTrimmed or ErrBadPosition.
func (f *Feed) OpenAfter(s Store, snap kv.Snapshot, group, position []byte, opts ScanOptions) {
	r := Prefixed(group)
	if position == nil {
		f.Open(s, snap, r, opts)
		return
	}
	horizon, _, err := snap.Get(within(nil, s.appendStorage(nil, f.id), horizonSpace, group), nil)
	if _, _, ok := parsePosition(position); !ok {
		err = ErrBadPosition
	} else if bytes.Compare(position, horizon) < 0 {
		err = ErrChangesTrimmed
	}
	if err != nil {
		f.state, f.err = exhausted, err
		return
	}
	r.Begin = slices.Concat(group, position, []byte{0})
	f.Open(s, snap, r, opts)
}

// Horizon returns the position of the latest delete that has been forgotten in
// any of the groups that begin with prefix, or nil.
func (f *Feed) Horizon(s Store, snap kv.Snapshot, prefix []byte) (latest []byte, _ error) {
	it := snap.Scan(subspace(within(nil, s.appendStorage(nil, f.id), horizonSpace, prefix)), kv.ScanOptions{})
	defer it.Close()
	for it.Next() {
		if bytes.Compare(it.Value(), latest) > 0 {
			latest = append(latest[:0], it.Value()...)
		}
	}
	return latest, it.Err()
}

// Change returns the current change.
func (f *Feed) Change() (Change, error) {
	key := f.Key()
	position, err := tuple.Skip(key, f.columns)
	version, primaryKey, ok := parsePosition(position)
	if err != nil || !ok {
		return Change{}, corrupt("bad entry of a version index", f.key)
	}
	return Change{key[:len(key)-len(position)], position, version, primaryKey, bytes.Equal(f.value, listedDeleted)}, nil
}

func parsePosition(position []byte) (_ kv.Version, primaryKey []byte, ok bool) {
	incarnation, rest, err := tuple.Next(position)
	if err != nil || incarnation.Kind() != tuple.Int {
		return 0, nil, false
	}
	stamp, rest, err := tuple.Next(rest)
	if err != nil || stamp.Kind() != tuple.Versionstamp {
		return 0, nil, false
	}
	return kv.Version(binary.BigEndian.Uint64(stamp[1:])), rest, true
}

// trimBatch is how many entries TrimChanges looks at in one transaction.
const trimBatch = 1000

// TrimChanges makes a version index forget the deletes that were committed
// before a version. It runs in many small transactions, beside writers.
func (s Store) TrimChanges(ctx context.Context, db *kv.DB, t *RecordType, x *Index, before kv.Version) error {
	feed, page := NewFeed(t, x), ScanOptions{Limit: trimBatch}
	for {
		var next []byte
		_, err := db.Transact(ctx, func(txn *kv.Txn) error {
			snap, err := txn.Snapshot()
			if err != nil {
				return err
			}
			defer feed.Close()
			for feed.Open(s, snap.Untracked(), Range{}, page); feed.Next(); {
				c, err := feed.Change()
				if err == nil && c.Deleted && c.Version < before {
					err = forget(snap, feed.records.prefix, c)
				}
				if err != nil {
					return err
				}
			}
			next = feed.Continuation()
			return feed.Err()
		})
		if page.Continuation = next; next == nil || err != nil {
			return err
		}
	}
}

// forget removes a delete. Its reads make the commit fail if the record comes back meanwhile.
func forget(snap kv.Snapshot, prefix []byte, c Change) error {
	txn := snap.Txn()
	member, horizon := within(nil, prefix, stampSpace, slices.Concat(c.Group, c.PrimaryKey)), within(nil, prefix, horizonSpace, c.Group)
	if _, _, err := snap.Get(member, nil); err != nil {
		return err
	}
	return cmp.Or(txn.Clear(slices.Concat(prefix, c.Group, c.Position)), txn.Clear(member), txn.Mutate(kv.ByteMax, horizon, c.Position))
}
