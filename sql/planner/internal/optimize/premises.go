package optimize

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/plan"
	"github.com/sqld/sqld/sql/internal/stats"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/logical"
)

// minPremised is the size of a table from which another plan may repay its planning.
const minPremised = 5000

// operand is a constant of the plan, or with a position one of its lifted literals.
type operand struct {
	value    types.Value
	position int
}

func (p operand) in(lifted []types.Value) types.Value {
	if p.position < 0 {
		return p.value
	}
	return lifted[p.position]
}

// premises collects the estimates that rest on lifted literals.
type premises struct {
	*optimizer
	// positions has the place of each lifted literal among them, and values their present values.
	positions map[placed]int
	values    []types.Value
	seen      []*tree.Expr
}

// placed is a literal of the text as a value of some type.
type placed struct {
	location int32
	typ      types.OID
}

func (p *premises) collect() {
	large := false
	for scan := range p.paths {
		if !logical.FindsOne(scan.Table, scan.Tests) && p.TableRows(scan.Table.Relation) >= minPremised {
			large = true
			for _, c := range scan.Table.Columns {
				p.column(scan, c)
			}
		}
	}
	for _, e := range p.extents {
		if count, ok := p.operand(e); ok && large && count.position >= 0 {
			p.add(func(lifted []types.Value) float64 { return float64(count.in(lifted).Int()) })
		}
	}
}

func (p *premises) add(rows func(lifted []types.Value) float64) {
	p.result.Premises = append(p.result.Premises, plan.Premise{Rows: rows(p.values), Estimate: rows})
}

// operand returns false unless e is a literal, perhaps widened to another integer type.
func (p *premises) operand(e *tree.Expr) (operand, bool) {
	if e == nil {
		return operand{}, false
	}
	v, ok := p.Peek(e)
	if !ok || v.IsNull() {
		return operand{}, false
	}
	if source := tree.Uncast(e); isInteger(source.Type) && isInteger(e.Type) {
		e = source
	}
	if k, ok := logical.Bare(e).Op.(*tree.Const); ok {
		if position, lifted := p.positions[placed{k.Location, logical.Bare(e).Type.OID}]; lifted {
			return operand{v, position}, true
		}
	}
	return operand{v, -1}, true
}

func isInteger(t *types.Type) bool { return t.Is(types.Int2) || t.Is(types.Int4) || t.Is(types.Int8) }

// column adds the premises of a scan's tests of one column.
func (p *premises) column(scan *logical.Scan, c *tree.Column) {
	ends, inclusive := [2]operand{{position: -1}, {position: -1}}, [2]bool{}
	var known *stats.Column
	rows := p.TableRows(scan.Table.Relation)
	for _, test := range scan.Tests {
		for _, cmp := range logical.Compared(test) {
			if logical.Bare(cmp.Left).Column() != c || slices.Contains(p.seen, test) {
				continue
			}
			value, ok := p.operand(cmp.Right)
			if known, p.seen = p.ColumnStatistics(cmp.Left), append(p.seen, test); !ok || known == nil {
				continue
			}
			switch {
			case cmp.Kind == fn.NotEqual:
			case cmp.Kind != fn.Equal && cmp.Kind.Holds(1):
				ends[0], inclusive[0] = value, cmp.Kind.Holds(0)
			case cmp.Kind != fn.Equal:
				ends[1], inclusive[1] = value, cmp.Kind.Holds(0)
			case value.position >= 0 && known.Skewed():
				p.add(func(lifted []types.Value) float64 { return rows * known.Equal(value.in(lifted)) })
			}
		}
	}
	if ends[0].position >= 0 || ends[1].position >= 0 {
		p.add(func(lifted []types.Value) float64 {
			return rows * known.Between(stats.End{Value: ends[0].in(lifted), Inclusive: inclusive[0]}, stats.End{Value: ends[1].in(lifted), Inclusive: inclusive[1]})
		})
	}
}
