package sql

import (
	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() { fn.Volatile("backup() setof bytea", fn.Set(backUp)).Schema = catalog.SqldSchema }

// backUp returns the pieces of a backup of the whole cluster, as it is now. It takes no lock.
func backUp(env *types.Env, _ []types.Value) (fn.Rows, error) {
	s := env.Session.(*session)
	if !s.Superuser() {
		return nil, pgerror.New(pgerror.InsufficientPrivilege, "must be superuser to take a backup")
	}
	if s.txn.kv.HasWrites() || s.past.active() {
		return nil, pgerror.New(pgerror.ActiveSQLTransaction, "a backup cannot be taken after the transaction has written, or under sqld.as_of")
	}
	snapshot, err := s.txn.kv.Latest()
	if err != nil {
		return nil, err
	}
	source := backup.NewSource(snapshot)
	return func() (types.Value, bool, error) {
		if err := s.activity.interrupted(); err != nil {
			return types.Null, false, err
		}
		piece, err := source.Next()
		return types.NewBytes(piece), piece != nil, err
	}, nil
}
