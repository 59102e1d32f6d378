package rowstore

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/btree"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
	"github.com/sqld/sqld/recordlayer"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// versionText names an entry of a version index, and sorts in commit order. It
// starts with the epoch, since a rebuilt index knows no earlier deletes. Of a
// row that moves between groups, the delete comes first.
func versionText(epoch uint64, c recordlayer.Change) string {
	order := 1
	if c.Deleted {
		order = 0
	}
	return fmt.Sprintf("%016x-%x-%d%x", epoch, c.Position, order, c.Group)
}

// epochCell of a version index overrides its epoch, which is otherwise its storage id.
const epochCell = 0

func (s *Store) feedEpoch(snap kv.Snapshot, x *catalog.Index) (uint64, error) {
	value, ok, err := s.records.Cell(x.Storage, epochCell).Get(snap)
	if !ok {
		return x.Storage, err
	}
	epoch, _, err := tuple.Next(value)
	return epoch.Uint(), err
}

// SetFeedEpoch gives a version index that moves to other storage the epoch that it
// had, so that its readers go on, or one that is emptied in place a new one, so that they cannot.
func SetFeedEpoch(txn *kv.Txn, records recordlayer.Store, index catalog.StorageID, epoch uint64) error {
	return records.Cell(index, epochCell).Set(txn, tuple.AppendUint(nil, epoch))
}

func parseVersion(version string) (epoch uint64, position []byte, _ error) {
	if parts := strings.Split(version, "-"); len(parts) == 3 {
		epoch, epochErr := strconv.ParseUint(parts[0], 16, 64)
		position, positionErr := hex.DecodeString(parts[1])
		if epochErr == nil && positionErr == nil && len(position) > 0 {
			return epoch, position, nil
		}
	}
	return 0, nil, pgerror.New(pgerror.InvalidParameterValue, `"%s" is not a version from sqld.changes`, version)
}

// Change is the latest change to a row within one group of a version index.
type Change struct {
	Version string
	Key     []Datum
	// Row is nil if the row has been deleted, or has left the group.
	Row Row
}

// Changes merges the groups of a version index in commit order. It holds no
// cursor between calls, and so needs no closing.
type Changes struct {
	relation *catalog.Relation
	index    *catalog.Index
	store    *Store
	snap     kv.Snapshot
	feed     *recordlayer.Feed
	fetcher  *Fetcher
	after    string
	epoch    uint64
	// groups has those that have more, by their next change.
	groups *btree.BTreeG[*changeGroup]
}

// changeGroup is what has been read ahead in one group.
type changeGroup struct {
	unread   recordlayer.Range
	ahead    []listedChange
	pageSize int
}

type listedChange struct {
	version string
	id      RowID
	deleted bool
}

const maxChangePage = 256

// Changes starts the committed changes, after a version or from the first, in
// the groups whose first keys are prefix.
func (s *Store) Changes(snap kv.Snapshot, r *catalog.Relation, x *catalog.Index, prefix []types.Value, after string, interrupted func() error) (*Changes, error) {
	c := &Changes{
		relation: r, index: x, store: s, snap: snap.WithoutWrites(), after: after,
		feed: recordlayer.NewFeed(recordType(r), storedIndex(r, x, nil)), fetcher: NewFetcher(r, ColumnIDs(r)),
		groups: btree.NewG(16, func(a, b *changeGroup) bool { return a.ahead[0].version < b.ahead[0].version }),
	}
	defer c.feed.Close()
	rest := recordlayer.Prefixed(encodePrefix(x, prefix))
	var err error
	if c.epoch, err = s.feedEpoch(snap, x); err != nil {
		return nil, err
	}
	position, err := c.resumption(rest.Begin)
	for err == nil {
		if c.feed.Open(s.records, c.snap, rest, recordlayer.ScanOptions{}); !c.feed.Next() {
			return c, c.feed.Err()
		}
		var first recordlayer.Change
		if first, err = c.feed.Change(); err == nil {
			rest.Begin = tuple.PrefixEnd(first.Group)
			err = cmp.Or(c.queue(&changeGroup{unread: recordlayer.Range{Begin: slices.Concat(first.Group, position), End: rest.Begin}}), interrupted())
		}
	}
	return nil, err
}

// resumption returns the position to go on from, if no delete since then has been forgotten.
func (c *Changes) resumption(groups []byte) ([]byte, error) {
	if c.after == "" {
		return nil, nil
	}
	epoch, position, err := parseVersion(c.after)
	if err != nil {
		return nil, err
	}
	horizon, err := c.feed.Horizon(c.store.records, c.snap, groups)
	if err == nil && (epoch != c.epoch || bytes.Compare(position, horizon) < 0) {
		err = pgerror.New(pgerror.SnapshotTooOld, `index "%s" no longer has every change after that version`, c.index.Name).
			WithDetail("Deletes have expired, or the table has been truncated or rebuilt.").WithHint("Start again without a version.")
	}
	return position, err
}

// queue puts a group back in line, unless it has no more.
func (c *Changes) queue(g *changeGroup) error {
	if len(g.ahead) == 0 {
		g.pageSize = min(2*g.pageSize+1, maxChangePage)
		defer c.feed.Close()
		for c.feed.Open(c.store.records, c.snap, g.unread, recordlayer.ScanOptions{}); len(g.ahead) < g.pageSize && c.feed.Next(); {
			change, err := c.feed.Change()
			if err != nil {
				return err
			}
			if version := versionText(c.epoch, change); version > c.after {
				g.ahead = append(g.ahead, listedChange{version, slices.Clone(change.PrimaryKey), change.Deleted})
			}
			g.unread.Begin = append(slices.Clone(c.feed.Key()), 0)
		}
		if err := c.feed.Err(); err != nil || len(g.ahead) == 0 {
			return err
		}
	}
	c.groups.ReplaceOrInsert(g)
	return nil
}

// Next returns the next change, or false at the end.
func (c *Changes) Next() (change Change, ok bool, err error) {
	g, ok := c.groups.DeleteMin()
	if !ok {
		return change, false, nil
	}
	listed := g.ahead[0]
	g.ahead, change.Version = g.ahead[1:], listed.version
	change.Key, err = decodeKey(c.relation.ClusteredIndex(), listed.id)
	if err == nil && !listed.deleted {
		change.Row = make(Row, len(c.relation.LiveColumns()))
		if ok, err = c.fetcher.One(c.store, c.snap, listed.id, change.Row); !ok && err == nil {
			err = pgerror.New(pgerror.IndexCorrupted, `index "%s" has an entry for a row that does not exist`, c.index.Name)
		}
	}
	err = cmp.Or(err, c.queue(g))
	return change, err == nil, err
}

// TrimChanges makes a version index forget the deletes that are older than a moment.
func (s *Store) TrimChanges(ctx context.Context, r *catalog.Relation, x *catalog.Index, before time.Time) error {
	version, err := s.cluster.db.VersionAt(before)
	if err != nil {
		return err
	}
	return s.records.TrimChanges(ctx, s.cluster.db, recordType(r), storedIndex(r, x, nil), version)
}
