package alter

import (
	"github.com/sqld/sqld/sql/exec/internal/write"
	"github.com/sqld/sqld/sql/internal/change"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
)

// run carries out a step, and returns how many rows it loaded.
func (s Session) run(step change.Step) (rows int64, err error) {
	in, err := s.Inputs()
	if err != nil {
		return 0, err
	}
	if load, ok := step.(change.Load); !ok || !load.Query {
		if in.Snapshot, err = s.Txn.Latest(); err != nil {
			return 0, err
		}
	}
	switch step := step.(type) {
	case change.Load:
		return s.load(&in, step)
	case change.Verify:
		err = verify(&in, step)
	case change.VerifyConstraint:
		err = write.Validate(&in, step.Table, step.Key)
	case change.BuildIndex:
		err = s.buildIndex(&in, step)
	case change.StartBuild:
		err = in.Store.StartBuild(s.Txn, step.Index)
	case change.RenewFeed:
		err = rowstore.SetFeedEpoch(s.Txn, rowstore.RecordsOf(s.Schema.Database()), step.Index, step.Epoch)
	case change.SetSequence:
		err = s.setSequence(&in, step)
	case change.Free:
		err = in.Store.Free(s.Txn, step.Storage)
	case change.CheckRoutine:
		err = in.Routines.Validate(&in, in.Catalog.Routine(step.Routine))
	case change.VacateDatabase:
		err = s.vacate(step)
	case change.CopyDatabase:
		if err = s.Rows.Copy(s.Context, in.Snapshot, step.Template.OID, step.To.OID); err == nil {
			err = s.Schema.CopyDatabase(in.Snapshot, step.Template.OID, step.To.OID)
		}
	case change.Restored:
		err = s.Schema.ForgetDropped(s.Txn, step.Table)
	}
	return 0, err
}

func (s Session) setSequence(in *run.Inputs, step change.SetSequence) (err error) {
	state := rowstore.SequenceState{Last: step.Next}
	switch {
	case step.Past != nil:
		snapshot, err := step.Past.LastSeen(s.Txn)
		if err != nil {
			return err
		}
		return in.Store.Copy(s.Context, snapshot, step.From.Storage, s.Txn, step.Sequence.Storage)
	case step.From != nil:
		if state, err = in.Store.Sequence(s.Txn, step.From); err != nil {
			return err
		}
		if err := step.Sequence.Sequence.CheckValue("RESTART", state.Last); err != nil {
			return err
		}
	}
	return in.Store.InitSequence(s.Txn, step.Sequence.Storage, state)
}

func (s Session) vacate(step change.VacateDatabase) error {
	oid := step.Database.OID
	if step.Force {
		if err := s.Evict(oid); err != nil {
			return err
		}
	}
	switch others, err := s.Schema.Seize(s.Context, oid); {
	case err != nil:
		return err
	case others > 0:
		return pgerror.New(pgerror.ObjectInUse, `database "%s" is being accessed by other users`, step.Database.Name).
			WithDetail("Other sessions using the database: %d.", others)
	case step.Erase:
		return s.Rows.Drop(s.Txn, oid)
	}
	return nil
}
