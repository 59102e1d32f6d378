package bind

import (
	"slices"

	pg "github.com/pganalyze/pg_query_go/v5"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// The bits of a window definition's FrameOptions.
const (
	frameStated = 1 << iota
	frameRange
	frameRows
	frameGroups
	frameBetween
	startUnbounded
	_
	_
	endUnbounded
	startCurrentRow
	endCurrentRow
	startPreceding
	endPreceding
	startFollowing
	endFollowing
	excludeCurrentRow
	excludeGroup
	excludeTies
)

func (b *Binder) windowCall(n *pg.FuncCall, in *invocation, c candidate, before tally) *tree.Expr {
	name, l := lastWord(n.Funcname), b.level
	refuse := func(code pgerror.Code, format string, args ...any) { b.fail(n.Location, code, format, args...) }
	switch {
	case n.Over == nil:
		refuse(pgerror.WrongObjectType, "window function %s requires an OVER clause", name)
	case c.OrderedSet && n.AggWithinGroup:
		refuse(pgerror.FeatureNotSupported, "OVER is not supported for ordered-set aggregate %s", name)
	case c.OrderedSet:
		refuse(pgerror.WrongObjectType, "WITHIN GROUP is required for ordered-set aggregate %s", name)
	case n.AggWithinGroup:
		refuse(pgerror.WrongObjectType, "window function %s cannot have WITHIN GROUP", name)
	case n.AggDistinct:
		refuse(pgerror.FeatureNotSupported, "DISTINCT is not implemented for window functions")
	case c.Kind == fn.KindAggregate && len(in.args) == 0 && !n.AggStar:
		refuse(pgerror.WrongObjectType, "%s(*) must be used to call a parameterless aggregate function", name)
	case len(n.AggOrder) > 0:
		refuse(pgerror.FeatureNotSupported, "aggregate ORDER BY is not implemented for window functions")
	case c.Kind != fn.KindAggregate && n.AggFilter != nil:
		refuse(pgerror.FeatureNotSupported, "FILTER is not implemented for non-aggregate window functions")
	}
	e := b.invoke(in, c, tree.Plain)
	call := &tree.WindowCall{Func: c.Function, Args: e.Args, Filter: b.condition(n.AggFilter, filter)}
	if inside := before.since()[0]; inside.sets > 0 {
		refuse(pgerror.FeatureNotSupported, "window function calls cannot contain set-returning function calls")
	} else if inside.windows > 0 {
		refuse(pgerror.WindowingError, "window function calls cannot be nested")
	}
	b.require(l, windows, n.Location)
	l.windows++
	if n.Over.Name != "" {
		call.Window = b.namedWindow(n.Over.Name, len(l.windowDefs), n.Over.Location)
	} else {
		call.Window = b.anonymousWindow(n.Over)
	}
	for _, other := range call.Window.Calls {
		m := matcher{Binder: b}
		if other.Func == call.Func && e.Volatility() != fn.IsVolatile && m.equalLists(other.Args, call.Args) && m.equal(other.Filter, call.Filter) {
			m.commit()
			return other.Column.Ref()
		}
	}
	call.Column = &tree.Column{Name: name, Type: e.Type, Def: call}
	call.Window.Calls = append(call.Window.Calls, call)
	return call.Column.Ref()
}

// namedWindow returns one of the first count windows of the WINDOW clause.
func (b *Binder) namedWindow(name string, count int, location int32) *tree.Window {
	l := b.level
	i := slices.IndexFunc(l.windowDefs[:count], func(n *pg.Node) bool { return n.GetWindowDef().Name == name })
	if i < 0 {
		b.fail(location, pgerror.UndefinedObject, `window "%s" does not exist`, name)
	}
	for _, w := range l.query.Windows {
		if w.Name == name {
			return w
		}
	}
	w := b.window(l.windowDefs[i].GetWindowDef(), i)
	l.query.Windows = append(l.query.Windows, w)
	return w
}

func (b *Binder) anonymousWindow(def *pg.WindowDef) *tree.Window {
	q, w := b.level.query, b.window(def, len(b.level.windowDefs))
	for _, other := range q.Windows {
		m := matcher{Binder: b}
		sameBound := func(x, y tree.FrameBound) bool { return x.Kind == y.Kind && m.equal(x.Offset, y.Offset) }
		if f, g := w.Frame, other.Frame; other.Name == "" && f.Mode == g.Mode && f.Exclude == g.Exclude &&
			sameBound(f.Start, g.Start) && sameBound(f.End, g.End) &&
			m.equalLists(w.PartitionBy, other.PartitionBy) && m.equalOrders(w.OrderBy, other.OrderBy) {
			m.commit()
			return other
		}
	}
	q.Windows = append(q.Windows, w)
	return w
}

// checkWindows binds the rest of the WINDOW clause for its errors, and keeps the windows that have calls.
func (b *Binder) checkWindows() {
	l := b.level
	for i, node := range l.windowDefs {
		def := node.GetWindowDef()
		if slices.ContainsFunc(l.windowDefs[:i], func(n *pg.Node) bool { return n.GetWindowDef().Name == def.Name }) {
			b.fail(def.Location, pgerror.WindowingError, `window "%s" is already defined`, def.Name)
		}
		b.namedWindow(def.Name, i+1, def.Location)
	}
	l.query.Windows = slices.DeleteFunc(l.query.Windows, func(w *tree.Window) bool { return len(w.Calls) == 0 })
}

// window binds a definition that may build on the first count named windows.
func (b *Binder) window(def *pg.WindowDef, count int) *tree.Window {
	l := b.level
	defer l.in(windowKey)()
	w := &tree.Window{}
	if def.Refname != "" {
		i := slices.IndexFunc(l.windowDefs[:count], func(n *pg.Node) bool { return n.GetWindowDef().Name == def.Refname })
		if i < 0 {
			b.fail(def.Location, pgerror.UndefinedObject, `window "%s" does not exist`, def.Refname)
		}
		base := l.windowDefs[i].GetWindowDef()
		switch w = b.window(base, i); {
		case len(def.PartitionClause) > 0:
			b.fail(def.Location, pgerror.WindowingError, `cannot override PARTITION BY clause of window "%s"`, def.Refname)
		case len(def.OrderClause) > 0 && len(w.OrderBy) > 0:
			b.fail(def.Location, pgerror.WindowingError, `cannot override ORDER BY clause of window "%s"`, def.Refname)
		case base.FrameOptions&frameStated != 0:
			b.fail(def.Location, pgerror.WindowingError, `cannot copy window "%s" because it has a frame clause`, def.Refname)
		}
	}
	w.Name, w.OrderBy = def.Name, append(w.OrderBy, b.orders(def.OrderClause)...)
	for _, node := range def.PartitionClause {
		e := b.known(b.expr(node))
		b.requireEquality(e.Type, def.Location)
		w.PartitionBy = append(w.PartitionBy, e)
	}
	if def.FrameOptions&frameStated != 0 {
		b.windowFrame(w, def)
	}
	return w
}

func (b *Binder) windowFrame(w *tree.Window, def *pg.WindowDef) {
	// pick returns the position, from 1, of the first of bits that is set, or 0.
	pick := func(bits ...int32) uint8 {
		return uint8(1 + slices.IndexFunc(bits, func(bit int32) bool { return def.FrameOptions&bit != 0 }))
	}
	f := &w.Frame
	f.Mode = tree.FrameMode(pick(frameRows, frameGroups))
	f.Exclude = tree.FrameExclusion(pick(excludeCurrentRow, excludeGroup, excludeTies))
	f.Start.Kind = tree.BoundKind(pick(startUnbounded, startPreceding, startCurrentRow, startFollowing))
	if def.FrameOptions&frameBetween != 0 {
		f.End.Kind = tree.BoundKind(pick(endUnbounded, endPreceding, endCurrentRow, endFollowing))
	}
	if f.Mode == tree.FrameGroups && len(w.OrderBy) == 0 {
		b.fail(def.Location, pgerror.WindowingError, "GROUPS mode requires an ORDER BY clause")
	}
	b.frameOffset(w, &f.Start, def.StartOffset)
	b.frameOffset(w, &f.End, def.EndOffset)
}

func (b *Binder) frameOffset(w *tree.Window, bound *tree.FrameBound, node *pg.Node) {
	if node == nil {
		return
	}
	construct := [...]string{"RANGE", "ROWS", "GROUPS"}[w.Frame.Mode]
	if w.Frame.Mode == tree.FrameRange && len(w.OrderBy) != 1 {
		b.fail(locate(node), pgerror.WindowingError, "RANGE with offset PRECEDING/FOLLOWING requires exactly one ORDER BY column")
	}
	e, t := b.rowIndependent(node, frameOffset, construct), types.Int8
	if w.Frame.Mode == tree.FrameRange {
		bound.InRange = b.inRange(w.OrderBy[0].Expr.Type.Underlying(), e.Type, node)
		t = bound.InRange.Params[2].Type
	}
	bound.Offset = b.argumentOf(construct, e, t, node)
}

// inRange chooses the function that tests a key against an offset.
func (b *Binder) inRange(key, offset *types.Type, node *pg.Node) *fn.Function {
	preferred := offset
	if offset.Is(types.Unknown) {
		preferred = key
	}
	var usable []*fn.Function
	for _, f := range fn.Functions("in_range") {
		if f.Params[0].Type.Is(key) && b.rules.CanCast(offset, f.Params[2].Type, fn.Implicit) {
			if usable = append(usable, f); f.Params[2].Type.Is(preferred) {
				return f
			}
		}
	}
	if len(usable) != 1 {
		b.fail(locate(node), pgerror.FeatureNotSupported,
			"RANGE with offset PRECEDING/FOLLOWING is not supported for column type %s and offset type %s", key, offset)
	}
	return usable[0]
}
