package parser

import (
	"errors"
	"strings"
	"unicode/utf8"

	pg "github.com/pganalyze/pg_query_go/v5"
	cparser "github.com/pganalyze/pg_query_go/v5/parser"
	"google.golang.org/protobuf/proto"

	"github.com/sqld/sqld/sql/internal/heap"
	"github.com/sqld/sqld/sql/internal/lexer"
	"github.com/sqld/sqld/sql/internal/pgerror"
)

// Statement is one statement of a text. Its tree may be shared, so nothing may change it.
type Statement struct {
	Node *pg.Node
	// Text is the statement alone, without its semicolon.
	Text string
	// Source is the whole text, which the locations in Node count from.
	// Text starts at Offset in it.
	Source string
	Offset int
}

// Parse parses any number of statements. Its errors carry a SQLSTATE.
func Parse(text string) ([]Statement, error) {
	raw, err := parse("", text)
	if err != nil {
		return nil, err
	}
	statements := make([]Statement, len(raw))
	for i, r := range raw {
		start, end := int(r.StmtLocation), len(text)
		if r.StmtLen > 0 {
			end = start + int(r.StmtLen)
		}
		start = lexer.SkipSpace(text[:end], start)
		statements[i] = Statement{Node: r.Stmt, Text: text[start:end], Source: text, Offset: start}
	}
	return statements, nil
}

// ParseOne parses a text that must hold exactly one statement.
func ParseOne(text string) (Statement, error) {
	statements, err := Parse(text)
	if err != nil {
		return Statement{}, err
	}
	if len(statements) != 1 {
		return Statement{}, pgerror.New(pgerror.SyntaxError, "expected one statement, found %d", len(statements))
	}
	return statements[0], nil
}

const (
	exprPrefix = "SELECT "
	typePrefix = "SELECT NULL::"
)

// ParseExpr parses one expression. Its locations count from a "SELECT " before the text.
func ParseExpr(text string) (*pg.Node, error) {
	expr, err := parseTarget(exprPrefix, text)
	if err == nil && expr == nil {
		err = pgerror.New(pgerror.SyntaxError, "invalid expression \"%s\"", text)
	}
	return expr, err
}

// ParseTypeName parses one type name, such as "numeric(10,2)[]".
func ParseTypeName(text string) (*pg.TypeName, error) {
	expr, err := parseTarget(typePrefix, text)
	if err != nil {
		return nil, err
	}
	cast := expr.GetTypeCast()
	if cast.GetArg().GetAConst() == nil || cast.TypeName.Setof {
		return nil, pgerror.New(pgerror.SyntaxError, "invalid type name \"%s\"", text)
	}
	return cast.TypeName, nil
}

// parseTarget returns nil unless prefix and text make a SELECT of one expression and nothing else.
func parseTarget(prefix, text string) (*pg.Node, error) {
	raw, err := parse(prefix, text)
	if err != nil || len(raw) != 1 || raw[0].StmtLen != 0 {
		return nil, err
	}
	s := raw[0].Stmt.GetSelectStmt()
	if len(s.GetTargetList()) != 1 || s.IntoClause != nil || s.WhereClause != nil || s.HavingClause != nil ||
		s.LimitCount != nil || s.LimitOffset != nil ||
		len(s.DistinctClause)+len(s.FromClause)+len(s.GroupClause)+len(s.WindowClause)+len(s.SortClause)+len(s.LockingClause) > 0 {
		return nil, nil
	}
	if target := s.TargetList[0].GetResTarget(); target.Name == "" {
		return target.Val, nil
	}
	return nil, nil
}

// messagesPerLevel is the most protobuf messages that one level of the depth guard can nest.
const messagesPerLevel = 12

func parse(prefix, text string) ([]*pg.RawStmt, error) {
	if strings.IndexByte(text, 0) >= 0 || !utf8.ValidString(text) {
		return nil, pgerror.New(pgerror.CharacterNotInRepertoire, "invalid byte sequence for encoding \"UTF8\"")
	}
	if lexer.TooDeep(text) {
		return nil, pgerror.TooDeep()
	}
	memory, err := lexer.Reserve(text)
	if err != nil {
		return nil, err
	}
	defer heap.Release(memory)
	if err := lexer.CheckNumbers(text); err != nil {
		return nil, err
	}
	encoded, err := cparser.ParseToProtobuf(prefix + text)
	if err != nil {
		return nil, grammarError(err, prefix, text)
	}
	var result pg.ParseResult
	options := proto.UnmarshalOptions{Merge: true, AllowPartial: true, RecursionLimit: messagesPerLevel * lexer.MaxDepth}
	if err := options.Unmarshal(encoded, &result); err != nil {
		return nil, pgerror.New(pgerror.InternalError, "could not read the syntax tree: %v", err)
	}
	return result.Stmts, nil
}

// grammarCodes restores the SQLSTATEs that the C parser drops, by a part of the message.
var grammarCodes = []struct {
	phrase string
	code   pgerror.Code
}{
	{" at or near ", pgerror.SyntaxError}, // what follows is the user's text
	{"for hash partition provided more than once", pgerror.DuplicateObject},
	{"constraints cannot be marked", pgerror.FeatureNotSupported},
	{"not yet implemented", pgerror.FeatureNotSupported},
	{"is no longer", pgerror.FeatureNotSupported},
	{"CONSTRAINT TRIGGER is not supported", pgerror.FeatureNotSupported},
	{"not supported on recursive views", pgerror.FeatureNotSupported},
	{"cannot include schema elements", pgerror.FeatureNotSupported},
	{"only supported for ON DELETE", pgerror.FeatureNotSupported},
	{"aggregates cannot have output", pgerror.FeatureNotSupported},
	{"with a VARIADIC direct argument", pgerror.FeatureNotSupported},
	{"current database cannot be changed", pgerror.FeatureNotSupported},
	{"invalid byte sequence", pgerror.CharacterNotInRepertoire},
	{"column number must be in range", pgerror.InvalidParameterValue},
	{"precision for type float", pgerror.InvalidParameterValue},
	{"unrecognized partitioning strategy", pgerror.InvalidParameterValue},
	{"role name", pgerror.ReservedName},
	{"frame ", pgerror.WindowingError},
}

func grammarError(err error, prefix, text string) error {
	var cause *cparser.Error
	if !errors.As(err, &cause) {
		return err
	}
	code := pgerror.SyntaxError
	for _, c := range grammarCodes {
		if strings.Contains(cause.Message, c.phrase) {
			code = c.code
			break
		}
	}
	if cause.Message == "invalid Unicode escape" && cause.Filename == "scan.l" {
		code = pgerror.InvalidEscapeSequence
	}
	e := pgerror.New(code, "%s", cause.Message)
	if n := cause.Cursorpos - len(prefix); n > 0 {
		e.Position = offsetOfCharacter(text, n-1) + 1
	}
	return e
}

func offsetOfCharacter(text string, n int) int {
	for offset := range text {
		if n--; n < 0 {
			return offset
		}
	}
	return len(text)
}
