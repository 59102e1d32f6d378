package sql

import (
	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/pgwire"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/transfer"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/parser"
)

// isTransfer reports whether a COPY is how sqld export and sqld import move a whole database:
//
//	COPY sqld.database TO STDOUT
//	COPY sqld.database FROM STDIN (name 'acme', follows 'app')
func isTransfer(n *pg.CopyStmt) bool {
	return n.Relation.GetSchemaname() == "sqld" && n.Relation.Relname == "database"
}

func (s *session) transfer(n *pg.CopyStmt) error {
	if !s.Superuser() {
		return pgerror.New(pgerror.InsufficientPrivilege, "must be superuser to export or import a database")
	}
	if err := s.refuseBlock("COPY sqld.database"); err != nil {
		return err
	}
	options := map[string]string{}
	for _, node := range n.Options {
		option := node.GetDefElem()
		if options[option.Defname] = option.Arg.GetString_().GetSval(); !n.IsFrom || option.Defname != "name" && option.Defname != "follows" {
			return pgerror.New(pgerror.SyntaxError, `option "%s" not recognized`, option.Defname)
		}
	}
	if len(n.Attlist) > 0 || n.WhereClause != nil || n.IsFrom && options["name"] == "" {
		return pgerror.New(pgerror.SyntaxError, "COPY sqld.database takes no columns and no WHERE, and an import needs a name")
	}
	s.store.LimitReads(kv.ReadLimit{})
	if n.IsFrom {
		return s.importDatabase(options["name"], options["follows"])
	}
	return s.exportDatabase()
}

func (s *session) exportDatabase() error {
	if s.past.active() {
		return pgerror.Unsupported("an export under sqld.as_of")
	}
	if s.server.db.Shared() {
		if err := s.freezeTables(); err != nil {
			return err
		}
	}
	snapshot, err := s.txn.kv.Latest()
	if err != nil {
		return err
	}
	objects, err := s.schema.At(snapshot)
	if err != nil {
		return err
	}
	source, err := transfer.Export(snapshot, s.schema.Catalog(), s.database, objects, s.rows)
	if err != nil {
		return err
	}
	s.conn.CopyOut(pgwire.Binary, 0)
	for s.Interrupted() == nil {
		piece, err := source.Next()
		if err == nil {
			err = s.sendCopyData(piece)
		}
		if err != nil {
			return err
		}
		if piece == nil {
			s.conn.CopyDone()
			return nil
		}
	}
	return s.Interrupted()
}

func (s *session) importDatabase(name, leader string) error {
	origin := " TEMPLATE template0"
	if leader != "" {
		origin = " FOLLOWS " + parser.QuoteLiteral(leader)
	}
	create, err := parser.ParseOne("CREATE DATABASE " + parser.QuoteIdent(name) + origin)
	if err != nil {
		return err
	}
	if _, err := s.change(newStatement(create, tree.Inputs{}), nil); err != nil {
		return err
	}
	database := s.schema.Catalog().DatabaseNamed(create.Node.GetCreatedbStmt().Dbname)
	in := transfer.Import{Context: s.Context(), DB: s.server.db, Txn: s.txn.kv, Schema: s.schema, Database: database}
	if err = in.Run(s.conn.CopyIn(pgwire.Binary, 0)); err == nil {
		err = s.commit()
	}
	return in.Discard(err)
}

func init() { fn.Volatile("backup() setof bytea", fn.Set(backUp)).Schema = catalog.SqldSchema }

// backUp returns the pieces of a backup of the whole cluster, as it is now. It takes no lock.
func backUp(env *types.Env, _ []types.Value) (fn.Rows, error) {
	s := env.Session.(*session)
	if !s.Superuser() {
		return nil, pgerror.New(pgerror.InsufficientPrivilege, "must be superuser to take a backup")
	}
	if s.server.db.Shared() {
		return nil, pgerror.Unsupported("a backup on FoundationDB").WithHint("Use fdbbackup for the cluster, or sqld export for a database.")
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
