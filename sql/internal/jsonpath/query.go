package jsonpath

import (
	"errors"

	"github.com/sqld/sqld/sql/internal/json"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

// Query is a path applied to a document.
type Query struct {
	Path *Path
	Env  *types.Env
	Root json.Binary
	// Variables is an object. If it is missing, every variable is null.
	Variables json.Binary
	// Silent suppresses errors about the data.
	Silent bool
	// UseZone lets comparisons of dates and times depend on the session's zone.
	UseZone bool
}

// dataError is an error that Silent and predicates suppress.
type dataError struct{ cause error }

func (e dataError) Error() string { return e.cause.Error() }

func badData(code pgerror.Code, format string, args ...any) error {
	return dataError{pgerror.New(code, format, args...)}
}

func isDataError(err error) bool {
	_, ok := err.(dataError)
	return ok
}

// errEnough is how a consumer of items stops their production.
var errEnough = errors.New("enough items")

func (q Query) report(err error) error {
	if e, ok := err.(dataError); !ok {
		return err
	} else if !q.Silent {
		return e.cause
	}
	return nil
}

func (q Query) start() (*evaluator, scope) {
	return &evaluator{Query: q, lax: !q.Path.strict}, scope{current: item{Binary: q.Root}, lenient: !q.Path.strict}
}

// All returns the items that the path finds, as jsonb. If an error is silenced,
// they are those found before it.
func (q Query) All() (values []types.Value, _ error) {
	e, s := q.start()
	size := 0
	err := e.produce(q.Path.root, s, func(it item) error {
		values, size = append(values, it.Value()), size+it.Value().Size()
		return types.CheckLength(size)
	})
	return values, q.report(err)
}

// Exists returns whether the path finds anything, or NULL if an error is silenced.
func (q Query) Exists() (types.Value, error) {
	e, s := q.start()
	found, err := e.exists(q.Path.root, s)
	if err != nil {
		return types.Null, q.report(err)
	}
	return types.NewBool(found), nil
}

// Match returns the truth value that is the path's only item.
func (q Query) Match() (types.Value, error) {
	values, err := q.All()
	if err != nil {
		return types.Null, err
	}
	if len(values) == 1 {
		switch b := json.Binary(values[0].Text()); b.Kind() {
		case json.Bool:
			return types.NewBool(b == json.TrueValue), nil
		case json.Null:
			return types.Null, nil
		}
	}
	return types.Null, q.report(badData(pgerror.SingletonSQLJSONItemRequired, "single boolean result is expected"))
}
