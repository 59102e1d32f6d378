package ddl

import (
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/planner/internal/bind"
)

// partitionBound returns the bound of a new partition, which must overlap no other.
func (p *planner) partitionBound(parent, child *catalog.Relation, spec *pg.PartitionBoundSpec) *catalog.PartitionBound {
	key := parent.PartitionKey
	bound := &catalog.PartitionBound{Default: spec.IsDefault}
	switch {
	case spec.IsDefault && key.Strategy == catalog.ByHash:
		fail(pgerror.InvalidTableDefinition, "a hash-partitioned table may not have a default partition")
	case spec.IsDefault:
	case spec.Strategy != string(key.Strategy):
		fail(pgerror.InvalidTableDefinition, `invalid bound specification for a partition of "%s"`, parent.Name)
	case key.Strategy == catalog.ByList:
		for _, node := range spec.Listdatums {
			if d := p.boundDatum(key.Keys[0], node); !bound.Lists(d.Value) {
				bound.In = append(bound.In, d)
			}
		}
	case key.Strategy == catalog.ByRange:
		if len(spec.Lowerdatums) != len(key.Keys) || len(spec.Upperdatums) != len(key.Keys) {
			fail(pgerror.InvalidTableDefinition, "FROM and TO must specify exactly one value per partitioning column")
		}
		bound.From, bound.To = p.rangeEnd(key, spec.Lowerdatums), p.rangeEnd(key, spec.Upperdatums)
		if catalog.CompareBounds(bound.From, bound.To) >= 0 {
			fail(pgerror.InvalidObjectDefinition, `empty range bound specified for partition "%s"`, child.Name)
		}
	case spec.Modulus <= 0:
		fail(pgerror.InvalidTableDefinition, "modulus for hash partition must be an integer value greater than zero")
	case spec.Remainder >= spec.Modulus:
		fail(pgerror.InvalidTableDefinition, "remainder for hash partition must be less than modulus")
	default:
		bound.Modulus, bound.Remainder = int(spec.Modulus), int(spec.Remainder)
	}
	for _, other := range p.cat.Partitions(parent) {
		if bound.Default && other.Bound.Default {
			fail(pgerror.InvalidObjectDefinition, `partition "%s" conflicts with existing default partition "%s"`, child.Name, other.Name)
		}
		if !bound.Default && !other.Bound.Default && overlap(bound, other.Bound) {
			fail(pgerror.InvalidObjectDefinition, `partition "%s" would overlap partition "%s"`, child.Name, other.Name)
		}
	}
	return bound
}

func overlap(a, b *catalog.PartitionBound) bool {
	switch {
	case a.In != nil:
		return slices.ContainsFunc(a.In, func(d catalog.BoundDatum) bool { return b.Lists(d.Value) })
	case a.From != nil:
		return catalog.CompareBounds(a.From, b.To) < 0 && catalog.CompareBounds(b.From, a.To) < 0
	}
	least := min(a.Modulus, b.Modulus)
	if max(a.Modulus, b.Modulus)%least != 0 {
		fail(pgerror.InvalidObjectDefinition, "every hash partition modulus must be a factor of the next larger modulus")
	}
	return a.Remainder%least == b.Remainder%least
}

func (p *planner) boundDatum(key catalog.Key, node *pg.Node) catalog.BoundDatum {
	b := p.binder()
	e := must(b.Coerce(must(b.Expr(node, bind.PartitionBound, bind.Scope{})), key.Type, fn.Assignment))
	if e == nil {
		fail(pgerror.DatatypeMismatch, "specified value cannot be cast to type %s for the partition key", key.Type)
	}
	return catalog.BoundDatum{Type: key.Type, Value: p.evaluate(e)}
}

func (p *planner) rangeEnd(key *catalog.PartitionKey, nodes []*pg.Node) []catalog.BoundDatum {
	end := make([]catalog.BoundDatum, len(nodes))
	for i, node := range nodes {
		switch strings.Join(stringsOf(node.GetColumnRef().GetFields()), ".") {
		case "minvalue":
			end[i] = catalog.BoundDatum{Type: key.Keys[i].Type, Infinite: -1}
		case "maxvalue":
			end[i] = catalog.BoundDatum{Type: key.Keys[i].Type, Infinite: 1}
		default:
			if end[i] = p.boundDatum(key.Keys[i], node); end[i].Value.IsNull() {
				fail(pgerror.InvalidObjectDefinition, "cannot specify NULL in range bound")
			}
		}
		if i > 0 && end[i-1].Infinite != 0 && end[i].Infinite != end[i-1].Infinite {
			fail(pgerror.DatatypeMismatch, "every bound following MINVALUE or MAXVALUE must be the same")
		}
	}
	return end
}
