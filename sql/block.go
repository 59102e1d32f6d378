package sql

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/builtin/sequence"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/setting"
)

// controlBlock runs BEGIN, COMMIT, SAVEPOINT and their kin, and returns the command tag.
func (s *session) controlBlock(n *pg.TransactionStmt) (string, error) {
	if s.depth > 1 {
		return "", pgerror.Unsupported("transaction control by SQL text inside a routine")
	}
	switch n.Kind {
	case pg.TransactionStmtKind_TRANS_STMT_BEGIN:
		return "BEGIN", s.openBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_START:
		return "START TRANSACTION", s.openBlock(n.Options)
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT:
		if s.txn.failed {
			return "ROLLBACK", s.closeBlock("ROLLBACK", n.Chain)
		}
		return "COMMIT", s.closeBlock("COMMIT", n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK:
		return "ROLLBACK", s.closeBlock("ROLLBACK", n.Chain)
	case pg.TransactionStmtKind_TRANS_STMT_SAVEPOINT:
		if !s.txn.block {
			return "", needsBlock("SAVEPOINT")
		}
		s.mark(n.SavepointName)
		return "SAVEPOINT", nil
	case pg.TransactionStmtKind_TRANS_STMT_RELEASE:
		index, err := s.findSavepoint("RELEASE SAVEPOINT", n.SavepointName)
		if err == nil {
			s.release(index)
		}
		return "RELEASE", err
	case pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		index, err := s.findSavepoint("ROLLBACK TO SAVEPOINT", n.SavepointName)
		if err == nil {
			s.rollbackTo(index)
			s.txn.failed = false
		}
		return "ROLLBACK", err
	case pg.TransactionStmtKind_TRANS_STMT_PREPARE: // it ends the transaction even if it fails
		s.rollback()
	}
	return "", pgerror.Unsupported("two-phase commit")
}

// checkUsable refuses, in a failed block, any statement but those that get out of it.
func (s *session) checkUsable(st *statement) error {
	if !s.txn.failed || st.kind == emptyStatement {
		return nil
	}
	switch st.parsed.Node.GetTransactionStmt().GetKind() {
	case pg.TransactionStmtKind_TRANS_STMT_COMMIT, pg.TransactionStmtKind_TRANS_STMT_ROLLBACK,
		pg.TransactionStmtKind_TRANS_STMT_ROLLBACK_TO:
		return nil
	}
	return inFailedBlock()
}

func inFailedBlock() error {
	return pgerror.New(pgerror.InFailedSQLTransaction, "current transaction is aborted, commands ignored until end of transaction block")
}

func (s *session) openBlock(options []*pg.Node) error {
	if s.txn.block {
		s.warn(pgerror.ActiveSQLTransaction, "there is already a transaction in progress")
	}
	if err := s.setModes(options, "", setting.ForTransaction); err != nil {
		return err
	}
	s.txn.block = true
	return nil
}

// setModes sets the modes that BEGIN or SET lists, or with a prefix their defaults.
func (s *session) setModes(options []*pg.Node, prefix string, scope setting.Scope) error {
	for _, node := range options {
		option := node.GetDefElem()
		text, err := setting.Flatten(option.Defname, []*pg.Node{option.Arg})
		if err == nil {
			err = s.set(prefix+option.Defname, text, scope)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *session) closeBlock(command string, chain bool) error {
	if !s.txn.block {
		if chain {
			return needsBlock(command + " AND CHAIN")
		}
		s.warn(pgerror.NoActiveSQLTransaction, "there is no transaction in progress")
	}
	m := s.currentModes()
	if command == "ROLLBACK" {
		s.rollback()
	} else if err := s.commit(); err != nil {
		return err
	}
	if chain {
		s.chain(m)
		s.txn.block = true
	}
	return nil
}

func (s *session) findSavepoint(command, name string) (int, error) {
	if !s.txn.block {
		return 0, needsBlock(command)
	}
	for i, sp := range slices.Backward(s.txn.savepoints) {
		if sp.name == name {
			return i, nil
		}
	}
	return 0, pgerror.New(pgerror.InvalidSavepointSpecification, `savepoint "%s" does not exist`, name)
}

// checkMode refuses a change of mode that comes too late to be honoured.
func (s *session) checkMode(d *setting.Definition, v setting.Value) error {
	subject := "SET TRANSACTION [NOT] DEFERRABLE"
	switch same := v == s.settings.Get(d); d {
	case setting.TransactionIsolation:
		if subject = "SET TRANSACTION ISOLATION LEVEL"; same {
			return nil
		}
	case setting.TransactionReadOnly:
		if subject = "SET TRANSACTION READ WRITE"; same || v.Number != 0 {
			return nil
		}
	}
	switch {
	case s.txn.queried:
		return pgerror.New(pgerror.ActiveSQLTransaction, "%s must be called before any query", subject)
	case len(s.txn.savepoints) > 0:
		return pgerror.New(pgerror.ActiveSQLTransaction, "%s must not be called in a subtransaction", subject)
	}
	return nil
}

// Sequences implements sequence.Session.
func (s *session) Sequences() *sequence.Memory { return &s.sequences }

func (s *session) forgetSequences() { s.sequences = sequence.Memory{} }

var _ sequence.Session = (*session)(nil)
