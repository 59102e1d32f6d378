package bind

import (
	"cmp"
	"math"
	"regexp"
	"strconv"
	"strings"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/deparse"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
	"github.com/sqld/sqld/sql/planner/internal/typing"
)

// literals keeps the promise of tree.Const's Location: that the statement would
// bind in the same way if the literal there had another value.
type literals struct {
	placed []*tree.Expr
	pinned map[int32]bool
	// transient says that a pinned literal was read under the session's settings.
	transient bool
}

// Transient reports whether the statement holds a constant that has no
// Location, and that its text may not mean again.
func (b *Binder) Transient() bool { return b.literals.transient }

// Unplace takes the Location from each constant, for a statement that becomes part of another text's.
func (b *Binder) Unplace() {
	for _, e := range b.literals.placed {
		e.Op.(*tree.Const).Location = nowhere
	}
}

// pin records that binding depended on the value of the literal at a location.
func (l *literals) pin(location int32) {
	if l.pinned == nil {
		l.pinned = map[int32]bool{}
	}
	l.pinned[location] = true
}

func (l *literals) settle() {
	for _, e := range l.placed {
		if c := e.Op.(*tree.Const); l.pinned[c.Location] {
			c.Location = nowhere
			l.transient = l.transient || e.Type.StableText()
		}
	}
}

func (b *Binder) constant(t *types.Type, v types.Value, location int32) *tree.Expr {
	if b.stored || location == nowhere {
		return tree.NewConst(t, v)
	}
	e := tree.New(&tree.Const{Value: v, Location: location}, t)
	b.literals.placed = append(b.literals.placed, e)
	return e
}

func (b *Binder) literal(n *pg.A_Const) *tree.Expr {
	switch v := n.Val.(type) {
	case *pg.A_Const_Ival:
		return b.constant(types.Int4, types.NewInt(int64(v.Ival.Ival)), n.Location)
	case *pg.A_Const_Fval:
		i, err := strconv.ParseInt(v.Fval.Fval, 10, 64)
		switch {
		case err != nil:
			return b.constant(types.Numeric, b.parse(types.Numeric, v.Fval.Fval, n.Location), n.Location)
		case i == int64(int32(i)):
			return b.constant(types.Int4, types.NewInt(i), n.Location)
		}
		return b.constant(types.Int8, types.NewInt(i), n.Location)
	case *pg.A_Const_Sval:
		return b.constant(types.Unknown, types.NewText(v.Sval.Sval), n.Location)
	case *pg.A_Const_Bsval:
		return tree.NewConst(types.Bit, b.parse(types.Bit, v.Bsval.Bsval, n.Location))
	case *pg.A_Const_Boolval:
		return tree.NewBool(v.Boolval.Boolval)
	}
	return null(types.Unknown)
}

func null(t *types.Type) *tree.Expr { return tree.NewConst(t, types.Null) }

func (b *Binder) parse(t *types.Type, text string, location int32) types.Value {
	if class, aliased := catalog.AliasClasses[t.OID]; aliased || t.Is(types.RegClass) {
		if o := b.objectNamed(cmp.Or(class, catalog.ClassRelation), text); o != nil {
			return types.NewInt(int64(o.Head().OID))
		}
	}
	env := b.env
	if b.stored && t.StableText() {
		env = deparse.Stored(b.resolver, env).Env
	}
	v, err := t.Parse(env, text)
	b.raise(err, location)
	return v
}

// objectNamed finds the object of a constant such as a regclass, or
// leaves it to the type's own input. That would search the session's catalog,
// which lacks the edits of a schema change, and with the session's rights.
func (b *Binder) objectNamed(class catalog.Class, text string) catalog.Object {
	parts := dottedName.FindStringSubmatch(text)
	if parts == nil {
		return nil
	}
	for i, part := range parts {
		if parts[i] = strings.ToLower(part); strings.HasPrefix(part, `"`) {
			parts[i] = strings.ReplaceAll(part[1:len(part)-1], `""`, `"`)
		}
	}
	if class != catalog.ClassRelation {
		o, _ := b.resolver.MustFind(class, parts[1], parts[2])
		return o
	}
	o, _ := b.resolver.FindRelationOrIndex(parts[1], parts[2])
	return o
}

const identifier = `([A-Za-z_][\w$]*|"(?:[^"]|"")+")`

var dottedName = regexp.MustCompile(`^(?:` + identifier + `\.)?` + identifier + `$`)

// typeLiteral gives an unknown constant the type t, which is no domain.
func (b *Binder) typeLiteral(c *tree.Const, t *types.Type) *tree.Expr {
	// Only an interval is read differently under its modifier.
	if !t.Is(types.Interval) {
		t = t.WithMod(types.NoMod)
	}
	if c.Value.IsNull() {
		return null(t)
	}
	v := b.parse(t, c.Value.Text(), c.Location)
	switch t.OID {
	case types.RegClass.OID, types.RegType.OID, types.RegProc.OID, types.RegProcedure.OID, types.RegNamespace.OID,
		types.RegCollation.OID, types.RegConfig.OID, types.RegDictionary.OID:
		b.depend(types.OID(v.Int()), 0)
	}
	return b.constant(t, v, c.Location)
}

// maxParams is the most parameters that the protocol can carry.
const maxParams = math.MaxUint16

func (b *Binder) param(n *pg.ParamRef) *tree.Expr {
	if e, _ := b.variable([]string{"$" + strconv.Itoa(int(n.Number))}, n.Location); e != nil {
		return e
	}
	i := int(n.Number) - 1
	if i < 0 || i >= maxParams || b.indirect || i >= len(b.params) && !b.inputs.Infer {
		b.fail(n.Location, pgerror.UndefinedParameter, "there is no parameter $%d", n.Number)
	}
	for len(b.params) <= i {
		b.params = append(b.params, nil)
	}
	e := tree.New(tree.Param{Index: i}, cmp.Or(b.params[i], types.Unknown))
	if e.Type.Is(types.Unknown) {
		b.paramRefs = append(b.paramRefs, e)
	}
	return e
}

// typeParam infers that a parameter has the type t.
func (b *Binder) typeParam(p tree.Param, t *types.Type) *tree.Expr {
	if earlier := b.params[p.Index]; earlier != nil && !earlier.Is(types.Unknown) && !earlier.Is(t) {
		b.raise(pgerror.New(pgerror.AmbiguousParameter, "inconsistent types deduced for parameter $%d", p.Index+1).
			WithDetail("%s versus %s", earlier, t), nowhere)
	}
	b.params[p.Index] = typing.Bare(t)
	return tree.New(p, b.params[p.Index])
}

// settleParams gives their types to the references that were bound before those were known.
func (b *Binder) settleParams() {
	if !b.inputs.Infer {
		return
	}
	for i, t := range b.params {
		if t == nil || t.Is(types.Unknown) {
			b.fail(nowhere, pgerror.IndeterminateDatatype, "could not determine data type of parameter $%d", i+1)
		}
	}
	for _, e := range b.paramRefs {
		e.Type = b.params[e.Op.(tree.Param).Index]
	}
}

func (b *Binder) variable(parts []string, location int32) (*tree.Expr, int) {
	if b.inputs.Variable == nil {
		return nil, 0
	}
	e, used, err := b.inputs.Variable(parts)
	b.raise(err, location)
	return e, used
}
