package write

import (
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/rowstore"
	"github.com/sqld/sqld/sql/internal/run"
)

// Validate checks the newest rows of a table against one of its foreign keys or
// exclusion constraints, which the session's catalog has. The tables that it
// concerns are locked against writers.
func Validate(in *run.Inputs, r *catalog.Relation, k *catalog.Constraint) error {
	return perform(in, func(e *Engine) error {
		t, err := e.open(r.OID, kv.AccessShare)
		if err != nil {
			return err
		}
		var validate func(Row) error
		if k.Kind == catalog.Exclusion {
			validate = newExclusion(t, t.Index(k.Index)).validate
		} else {
			validate = newReferencing(t, k).validate
		}
		return in.Store.Each(in.Session.Context(), e.txn(), t.Relation, func(_ rowstore.RowID, row Row) error { return validate(row) })
	})
}
