package ddl

import (
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/change"
)

// Tag returns the command tag of a schema change, or "" for any other statement.
func Tag(node *pg.Node) string { return classify(node).tag }

// Statement returns the planner of a statement that has a Tag.
func Statement(node *pg.Node, o Options) change.Planner {
	s := classify(node)
	return o.planner(s.tag, s.build)
}

// OnCommit returns the planner of the ON COMMIT clauses of temporary tables.
func OnCommit(o Options) change.Planner { return o.planner("", (*planner).onCommit) }

// DiscardTemp returns the planner that drops every temporary object.
func DiscardTemp(o Options) change.Planner { return o.planner("DISCARD TEMP", (*planner).discardTemp) }

// Undrop returns the planner that restores a dropped table, under a new name
// unless that is empty. The tag of its script is the table's qualified name.
func Undrop(name, newName []string, o Options) change.Planner {
	return o.planner("", func(p *planner) { p.undrop(name, newName) })
}

type statement struct {
	tag   string
	build func(*planner)
}

func is[S any](tag string, build func(*planner, S), s S) statement {
	return statement{tag, func(p *planner) { build(p, s) }}
}

func tag(verb string, kind pg.ObjectType) string {
	return verb + " " + strings.ToUpper(objectWord(kind))
}

func classify(node *pg.Node) statement {
	switch n := node.GetNode().(type) {
	case *pg.Node_SelectStmt:
		if selectInto(n.SelectStmt).IntoClause != nil {
			return is("SELECT INTO", (*planner).selectInto, node)
		}
	case *pg.Node_CreateStmt:
		return is("CREATE TABLE", (*planner).createTable, n.CreateStmt)
	case *pg.Node_CreateTableAsStmt:
		if n.CreateTableAsStmt.Objtype == pg.ObjectType_OBJECT_MATVIEW {
			return is("CREATE MATERIALIZED VIEW", (*planner).createTableAs, n.CreateTableAsStmt)
		}
		return is("CREATE TABLE AS", (*planner).createTableAs, n.CreateTableAsStmt)
	case *pg.Node_AlterTableStmt:
		return is(tag("ALTER", n.AlterTableStmt.Objtype), (*planner).alterTable, n.AlterTableStmt)
	case *pg.Node_TruncateStmt:
		return is("TRUNCATE TABLE", (*planner).truncate, n.TruncateStmt)
	case *pg.Node_IndexStmt:
		return is("CREATE INDEX", (*planner).createIndex, n.IndexStmt)
	case *pg.Node_ReindexStmt:
		return is("REINDEX", (*planner).reindex, n.ReindexStmt)
	case *pg.Node_ClusterStmt:
		return is("CLUSTER", (*planner).cluster, n.ClusterStmt)
	case *pg.Node_ViewStmt:
		return is("CREATE VIEW", (*planner).createView, n.ViewStmt)
	case *pg.Node_RefreshMatViewStmt:
		return is("REFRESH MATERIALIZED VIEW", (*planner).refresh, n.RefreshMatViewStmt)
	case *pg.Node_CreateSeqStmt:
		return is("CREATE SEQUENCE", (*planner).createSequence, n.CreateSeqStmt)
	case *pg.Node_AlterSeqStmt:
		return is("ALTER SEQUENCE", (*planner).alterSequence, n.AlterSeqStmt)
	case *pg.Node_CreateTrigStmt:
		return is("CREATE TRIGGER", (*planner).createTrigger, n.CreateTrigStmt)
	case *pg.Node_CreatePolicyStmt:
		return is("CREATE POLICY", (*planner).createPolicy, n.CreatePolicyStmt)
	case *pg.Node_AlterPolicyStmt:
		return is("ALTER POLICY", (*planner).alterPolicy, n.AlterPolicyStmt)

	case *pg.Node_CompositeTypeStmt:
		return is("CREATE TYPE", (*planner).createComposite, n.CompositeTypeStmt)
	case *pg.Node_CreateEnumStmt:
		return is("CREATE TYPE", (*planner).createEnum, n.CreateEnumStmt)
	case *pg.Node_AlterEnumStmt:
		return is("ALTER TYPE", (*planner).alterEnum, n.AlterEnumStmt)
	case *pg.Node_CreateRangeStmt:
		return is("CREATE TYPE", (*planner).createRange, n.CreateRangeStmt)
	case *pg.Node_CreateDomainStmt:
		return is("CREATE DOMAIN", (*planner).createDomain, n.CreateDomainStmt)
	case *pg.Node_AlterDomainStmt:
		return is("ALTER DOMAIN", (*planner).alterDomain, n.AlterDomainStmt)

	case *pg.Node_CreateFunctionStmt:
		if n.CreateFunctionStmt.IsProcedure {
			return is("CREATE PROCEDURE", (*planner).createRoutine, n.CreateFunctionStmt)
		}
		return is("CREATE FUNCTION", (*planner).createRoutine, n.CreateFunctionStmt)
	case *pg.Node_AlterFunctionStmt:
		return is(tag("ALTER", n.AlterFunctionStmt.Objtype), (*planner).alterRoutine, n.AlterFunctionStmt)
	case *pg.Node_DefineStmt:
		return is(tag("CREATE", n.DefineStmt.Kind), (*planner).define, n.DefineStmt)
	case *pg.Node_AlterOperatorStmt:
		return is("ALTER OPERATOR", (*planner).alterOperator, n.AlterOperatorStmt)
	case *pg.Node_AlterCollationStmt:
		return is("ALTER COLLATION", (*planner).refreshCollation, n.AlterCollationStmt)
	case *pg.Node_AlterTsdictionaryStmt:
		return is("ALTER TEXT SEARCH DICTIONARY", (*planner).alterDictionary, n.AlterTsdictionaryStmt)
	case *pg.Node_AlterTsconfigurationStmt:
		return is("ALTER TEXT SEARCH CONFIGURATION", (*planner).alterTextConfig, n.AlterTsconfigurationStmt)
	case *pg.Node_CreateStatsStmt:
		return is("CREATE STATISTICS", (*planner).createStatistics, n.CreateStatsStmt)
	case *pg.Node_AlterStatsStmt:
		return is("ALTER STATISTICS", (*planner).alterStatistics, n.AlterStatsStmt)
	case *pg.Node_CreateCastStmt:
		return is("CREATE CAST", (*planner).createCast, n.CreateCastStmt)

	case *pg.Node_DropStmt:
		return is(tag("DROP", n.DropStmt.RemoveType), (*planner).dropObjects, n.DropStmt)
	case *pg.Node_RenameStmt:
		return is(tag("ALTER", renamedKind(n.RenameStmt)), (*planner).rename, n.RenameStmt)
	case *pg.Node_AlterObjectSchemaStmt:
		return is(tag("ALTER", n.AlterObjectSchemaStmt.ObjectType), (*planner).setSchema, n.AlterObjectSchemaStmt)
	case *pg.Node_AlterOwnerStmt:
		return is(tag("ALTER", n.AlterOwnerStmt.ObjectType), (*planner).alterOwner, n.AlterOwnerStmt)
	case *pg.Node_CommentStmt:
		return is("COMMENT", (*planner).comment, n.CommentStmt)

	case *pg.Node_CreateSchemaStmt:
		return is("CREATE SCHEMA", (*planner).createSchema, n.CreateSchemaStmt)
	case *pg.Node_CreateExtensionStmt:
		return is("CREATE EXTENSION", (*planner).createExtension, n.CreateExtensionStmt)
	case *pg.Node_AlterExtensionStmt:
		return is("ALTER EXTENSION", (*planner).updateExtension, n.AlterExtensionStmt)
	case *pg.Node_CreatedbStmt:
		return is("CREATE DATABASE", (*planner).createDatabase, n.CreatedbStmt)
	case *pg.Node_AlterDatabaseStmt:
		return is("ALTER DATABASE", (*planner).alterDatabase, n.AlterDatabaseStmt)
	case *pg.Node_AlterDatabaseSetStmt:
		return is("ALTER DATABASE", (*planner).alterDatabaseSet, n.AlterDatabaseSetStmt)
	case *pg.Node_DropdbStmt:
		return is("DROP DATABASE", (*planner).dropDatabase, n.DropdbStmt)

	case *pg.Node_CreateRoleStmt:
		return is("CREATE ROLE", (*planner).createRole, n.CreateRoleStmt)
	case *pg.Node_AlterRoleStmt:
		return is("ALTER ROLE", (*planner).alterRole, n.AlterRoleStmt)
	case *pg.Node_AlterRoleSetStmt:
		return is("ALTER ROLE", (*planner).alterRoleSet, n.AlterRoleSetStmt)
	case *pg.Node_DropRoleStmt:
		return is("DROP ROLE", (*planner).dropRoles, n.DropRoleStmt)
	case *pg.Node_GrantStmt:
		return is(grantVerb(n.GrantStmt.IsGrant), (*planner).grant, n.GrantStmt)
	case *pg.Node_GrantRoleStmt:
		return is(grantVerb(n.GrantRoleStmt.IsGrant)+" ROLE", (*planner).grantRole, n.GrantRoleStmt)
	case *pg.Node_AlterDefaultPrivilegesStmt:
		return is("ALTER DEFAULT PRIVILEGES", (*planner).alterDefaultPrivileges, n.AlterDefaultPrivilegesStmt)
	case *pg.Node_DropOwnedStmt:
		return is("DROP OWNED", (*planner).dropOwned, n.DropOwnedStmt)
	case *pg.Node_ReassignOwnedStmt:
		return is("REASSIGN OWNED", (*planner).reassignOwned, n.ReassignOwnedStmt)
	}
	return statement{}
}

func grantVerb(isGrant bool) string {
	if isGrant {
		return "GRANT"
	}
	return "REVOKE"
}

// renamedKind returns the kind of object that a RENAME names after ALTER.
func renamedKind(s *pg.RenameStmt) pg.ObjectType {
	switch s.RenameType {
	case pg.ObjectType_OBJECT_COLUMN:
		return s.RelationType
	case pg.ObjectType_OBJECT_ATTRIBUTE:
		return pg.ObjectType_OBJECT_TYPE
	case pg.ObjectType_OBJECT_TABCONSTRAINT:
		return pg.ObjectType_OBJECT_TABLE
	case pg.ObjectType_OBJECT_DOMCONSTRAINT:
		return pg.ObjectType_OBJECT_DOMAIN
	}
	return s.RenameType
}
