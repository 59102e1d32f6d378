package inverted

// Query selects rows by their terms. The zero Query selects all.
type Query struct {
	Op    Op
	Term  string
	Parts []Query
}

// Op is what a Query asks of a row.
type Op uint8

const (
	// All asks that each of Parts hold.
	All Op = iota
	// Any asks that one of Parts hold.
	Any
	// Has asks for Term.
	Has
	// HasPrefix asks for a term that starts with Term.
	HasPrefix
)

// maxTermLength cuts terms short, so that any value can be indexed.
const maxTermLength = 200

func clip(term string) string { return term[:min(len(term), maxTermLength)] }

func has(term string) Query { return Query{Op: Has, Term: clip(term)} }

// nothing selects no row.
var nothing = Query{Op: Any}

// Everything reports whether q selects all rows, even those without terms.
func (q Query) Everything() bool { return q.Op == All && len(q.Parts) == 0 }

// And returns the query for the rows that q and r both select.
func (q Query) And(r Query) Query {
	switch {
	case r.Everything():
		return q
	case q.Op != All:
		q = Query{Parts: []Query{q}}
	}
	q.Parts = append(q.Parts, r)
	return q
}

// Or returns the query for the rows that q or r selects.
func (q Query) Or(r Query) Query {
	switch {
	case q.Everything() || r.Everything():
		return Query{}
	case q.Op != Any:
		q = Query{Op: Any, Parts: []Query{q}}
	}
	q.Parts = append(q.Parts, r)
	return q
}
