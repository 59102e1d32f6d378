package bind

import (
	"cmp"
	"slices"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"
	"google.golang.org/protobuf/reflect/protoreflect"
)

// words returns the strings of a list of names.
func words(list []*pg.Node) []string {
	result := make([]string, len(list))
	for i, n := range list {
		result[i] = n.GetString_().GetSval()
	}
	return result
}

func lastWord(list []*pg.Node) string { return list[len(list)-1].GetString_().GetSval() }

func endsInStar(list []*pg.Node) bool { return len(list) > 0 && list[len(list)-1].GetAStar() != nil }

// split takes an object's dotted name apart.
func (b *Binder) split(parts []string, location int32) (schema, name string) {
	schema, name, err := b.resolver.Split(parts)
	b.raise(err, location)
	return schema, name
}

// locate returns a node's location. It is slow, and meant for errors.
func locate(node *pg.Node) int32 {
	location := nowhere
	node.ProtoReflect().Range(func(_ protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		if n, ok := v.Message().Interface().(interface{ GetLocation() int32 }); ok {
			location = n.GetLocation()
		}
		return false
	})
	return location
}

// sameSyntax reports whether two trees differ in locations alone, which it passes to visit.
func sameSyntax(x, y protoreflect.Message, visit func(location int32)) bool {
	same := func(field protoreflect.FieldDescriptor, v, w protoreflect.Value) bool {
		if field.Message() != nil {
			return sameSyntax(v.Message(), w.Message(), visit)
		}
		return v.Equal(w)
	}
	count, equal := 0, true
	x.Range(func(field protoreflect.FieldDescriptor, v protoreflect.Value) bool {
		count++
		switch w := y.Get(field); {
		case !y.Has(field):
			equal = false
		case field.Name() == "location":
			visit(int32(v.Int()))
			visit(int32(w.Int()))
		case field.IsList():
			equal = v.List().Len() == w.List().Len()
			for i := 0; equal && i < v.List().Len(); i++ {
				equal = same(field, v.List().Get(i), w.List().Get(i))
			}
		default:
			equal = same(field, v, w)
		}
		return equal
	})
	y.Range(func(protoreflect.FieldDescriptor, protoreflect.Value) bool { count--; return true })
	return equal && count == 0
}

// ColumnName returns the name that a query gives to an unlabelled expression, or "".
func ColumnName(node *pg.Node) string {
	name, _ := columnName(node)
	return name
}

// columnName also says whether the name is firm. One that is not yields to a cast's type.
func columnName(node *pg.Node) (name string, firm bool) {
	lastField := func(list []*pg.Node) string {
		for _, n := range slices.Backward(list) {
			if s := n.GetString_(); s != nil {
				return s.Sval
			}
		}
		return ""
	}
	switch n := node.GetNode().(type) {
	case *pg.Node_ColumnRef:
		name = lastField(n.ColumnRef.Fields)
	case *pg.Node_AIndirection:
		if name = lastField(n.AIndirection.Indirection); name == "" {
			return columnName(n.AIndirection.Arg)
		}
	case *pg.Node_FuncCall:
		name = lastWord(n.FuncCall.Funcname)
	case *pg.Node_AExpr:
		if n.AExpr.Kind == pg.A_Expr_Kind_AEXPR_NULLIF {
			name = "nullif"
		}
	case *pg.Node_TypeCast:
		if name, firm = columnName(n.TypeCast.Arg); !firm {
			return lastWord(n.TypeCast.TypeName.Names), false
		}
	case *pg.Node_CollateClause:
		return columnName(n.CollateClause.Arg)
	case *pg.Node_CaseExpr:
		if name, firm = columnName(n.CaseExpr.Defresult); !firm {
			return "case", false
		}
	case *pg.Node_SubLink:
		name = subqueryName(n.SubLink)
	case *pg.Node_GroupingFunc:
		name = "grouping"
	case *pg.Node_AArrayExpr:
		name = "array"
	case *pg.Node_RowExpr:
		name = "row"
	case *pg.Node_CoalesceExpr:
		name = "coalesce"
	case *pg.Node_MinMaxExpr:
		name = extremumName(n.MinMaxExpr)
	case *pg.Node_SqlvalueFunction:
		name = strings.ToLower(keywordOf(n.SqlvalueFunction))
	}
	return name, name != ""
}

func subqueryName(n *pg.SubLink) string {
	switch n.SubLinkType {
	case pg.SubLinkType_EXISTS_SUBLINK:
		return "exists"
	case pg.SubLinkType_ARRAY_SUBLINK:
		return "array"
	case pg.SubLinkType_EXPR_SUBLINK:
		s := n.Subselect.GetSelectStmt()
		for s.Larg != nil {
			s = s.Larg
		}
		if len(s.TargetList) == 0 {
			return "column1"
		}
		return targetName(s.TargetList[0].GetResTarget())
	}
	return ""
}

func targetName(t *pg.ResTarget) string { return cmp.Or(t.Name, ColumnName(t.Val), "?column?") }

func extremumName(n *pg.MinMaxExpr) string {
	if n.Op == pg.MinMaxOp_IS_GREATEST {
		return "greatest"
	}
	return "least"
}

func keywordOf(n *pg.SQLValueFunction) string {
	return strings.TrimSuffix(strings.TrimPrefix(n.Op.String(), "SVFOP_"), "_N")
}
