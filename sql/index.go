package sql

import (
	"sync/atomic"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/exec"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	sessionView(12312, "pg_stat_progress_create_index", (*session).buildRecords, `pid int4, datid oid, datname name, relid oid,
		index_relid oid, command text, phase text, lockers_total int8, lockers_done int8, current_locker_pid int8,
		blocks_total int8, blocks_done int8, tuples_total int8, tuples_done int8, partitions_total int8, partitions_done int8`)
}

// indexBuild is the progress of a concurrent build, which other sessions read.
type indexBuild struct {
	command      string
	role         catalog.OID
	table, index catalog.OID
	estimate     int64
	done         atomic.Int64
}

// buildOnline commits what has been done so far, and completes an index.
func (s *session) buildOnline(tag string, b change.OnlineBuild) error {
	if err := s.commit(); err != nil {
		return err
	}
	s.begin()
	c := s.schema.Catalog()
	x := c.Index(b.Index)
	if x == nil {
		return nil
	}
	r := c.Relation(x.Table)
	progress := &indexBuild{command: tag + " CONCURRENTLY", role: s.sessionRole(), table: r.OID, index: x.OID}
	if known := s.server.stats.Known(s.database, r); known != nil {
		progress.estimate = int64(known.Rows)
	}
	s.build.Store(progress)
	defer s.build.Store(nil)
	if err := exec.BuildOnline(s.alterSession(nil), r, x.OID, func(rows int) { progress.done.Add(int64(rows)) }); err != nil {
		return err
	}
	_, err := s.alter(s.changes(tree.Inputs{}, nil).FinishBuild(b, x.Storage), nil)
	return err
}

func (s *session) buildRecords() (records []record) {
	for _, other := range s.server.allSessions() {
		b := other.build.Load()
		if b == nil {
			continue
		}
		rec := record{"pid": integer(other.id), "datid": integer(other.database)}
		if d := s.Resolver().Database(other.database); d != nil {
			rec["datname"] = types.NewText(d.Name)
		}
		if s.Rights().CanBecome(b.role) {
			rec["relid"], rec["index_relid"] = integer(b.table), integer(b.index)
			rec["command"], rec["phase"] = types.NewText(b.command), types.NewText("building index: scanning table")
			rec["tuples_total"], rec["tuples_done"] = types.NewInt(b.estimate), types.NewInt(b.done.Load())
			for _, unused := range []string{"lockers_total", "lockers_done", "current_locker_pid", "blocks_total", "blocks_done", "partitions_total", "partitions_done"} {
				rec[unused] = types.NewInt(0)
			}
		}
		records = append(records, rec)
	}
	return records
}

// trimChanges makes the version indexes of a table forget the deletes that they need not keep.
func (s *session) trimChanges(r *catalog.Relation) error {
	for _, x := range r.Indexes {
		if x.Shape() != catalog.Feed || !x.Readable() {
			continue
		}
		kept, err := datetime.ParseInterval(x.DeletesKept(), types.NoMod, types.IntervalPostgres)
		if err == nil {
			kept, err = kept.Neg()
		}
		if err != nil {
			return err
		}
		// A period that reaches beyond the first timestamp keeps everything.
		if oldest, err := datetime.FromTime(s.env.StatementStart).Add(kept, nil); err == nil && oldest > 0 {
			if err := s.rows.TrimChanges(s.Context(), r, x, oldest.Time()); err != nil {
				return err
			}
		}
	}
	return nil
}

// Snapshot implements indexfn.Session.
func (s *session) Snapshot() (kv.Snapshot, error) {
	in, err := s.inputs(nil)
	return in.Snapshot, err
}
