package window

import (
	"cmp"

	"github.com/sqld/sqld/sql/exec/internal/eval"
	"github.com/sqld/sqld/sql/exec/internal/sorting"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/tree"
	"github.com/sqld/sqld/sql/internal/types"
)

// span is the rows from start, up to but not including end.
type span struct{ start, end int }

func (s span) len() int { return s.end - s.start }

// within returns the part of s that lies in outer.
func (s span) within(outer span) span {
	start := min(max(s.start, outer.start), outer.end)
	return span{start, max(start, min(s.end, outer.end))}
}

type frame struct {
	mode       tree.FrameMode
	exclude    tree.FrameExclusion
	start, end bound
}

// bound is one end of the frame.
type bound struct {
	kind    tree.BoundKind
	isEnd   bool
	expr    eval.Expr
	offset  types.Value
	inRange fn.Call
	args    [5]types.Value
	// position is where a RANGE bound with an offset has got to. It only moves forward.
	position int
}

func newFrame(s *eval.Scope, def tree.Frame, order sorting.Order) frame {
	compile := func(def tree.FrameBound, usual tree.BoundKind) bound {
		b := bound{kind: cmp.Or(def.Kind, usual), expr: s.Compile(def.Offset, nil)}
		if def.InRange != nil {
			args := []*types.Type{order[0].Type, order[0].Type, def.Offset.Type, types.Bool, types.Bool}
			b.inRange = s.Function(def.InRange, &fn.Site{Args: args, Result: types.Bool, Constants: make([]*types.Value, len(args))})
		}
		return b
	}
	f := frame{mode: def.Mode, exclude: def.Exclude, start: compile(def.Start, tree.Unbounded), end: compile(def.End, tree.CurrentRow)}
	f.end.isEnd = true
	return f
}

func (f *frame) open() error {
	return cmp.Or(f.start.open("starting", f.mode), f.end.open("ending", f.mode))
}

func (f *frame) reset() { f.start.position, f.end.position = 0, 0 }

func (b *bound) open(name string, mode tree.FrameMode) (err error) {
	if b.expr == nil {
		return nil
	}
	switch b.offset, err = b.expr(nil); {
	case err != nil:
		return err
	case b.offset.IsNull():
		return pgerror.New(pgerror.NullValueNotAllowed, "frame %s offset must not be null", name)
	case mode != tree.FrameRange && b.offset.Int() < 0:
		return pgerror.New(pgerror.InvalidPrecedingOrFollowingSize, "frame %s offset must not be negative", name)
	}
	return nil
}

// spans returns the rows of the current frame, in order. Without an exclusion,
// they are all in the first span.
func (p *partition) spans() (spans [3]span, err error) {
	start, err := p.locate(&p.frame.start)
	if err != nil {
		return spans, err
	}
	end, err := p.locate(&p.frame.end)
	whole, own := span{start, max(start, end)}, span{p.current, p.current + 1}
	hole := span{p.groups[p.group], p.groups[p.group+1]}
	switch p.frame.exclude {
	case tree.ExcludeNone:
		return [3]span{whole}, err
	case tree.ExcludeCurrentRow:
		hole = own
	case tree.ExcludeTies:
		spans[1] = own.within(whole)
	}
	spans[0], spans[2] = span{0, hole.start}.within(whole), span{hole.end, p.Len()}.within(whole)
	return spans, err
}

// locate returns the frame's first row, or for its end the row after its last.
func (p *partition) locate(b *bound) (int, error) {
	step := 0
	if b.isEnd {
		step = 1
	}
	switch {
	case b.kind == tree.Unbounded:
		return step * p.Len(), nil
	case b.inRange != nil:
		return p.locateInRange(b)
	case b.kind == tree.Preceding:
		step -= int(min(b.offset.Int(), int64(p.Len())))
	case b.kind == tree.Following:
		step += int(min(b.offset.Int(), int64(p.Len())))
	}
	if p.frame.mode == tree.FrameRows {
		return min(max(p.current+step, 0), p.Len()), nil
	}
	return p.groups[min(max(p.group+step, 0), len(p.groups)-1)], nil
}

// locateInRange moves a bound past the rows that are before the frame's start,
// or not beyond its end. NULLs are within any distance of each other only.
func (p *partition) locateInRange(b *bound) (int, error) {
	key := p.order[0]
	base := p.value(key.Slot, p.current)
	subtract, less := (b.kind == tree.Preceding) != key.Descending, b.isEnd != key.Descending
	for ; b.position < p.Len(); b.position++ {
		var passed bool
		switch v := p.value(key.Slot, b.position); {
		case v.IsNull() && base.IsNull():
			passed = b.isEnd
		case v.IsNull() || base.IsNull():
			passed = v.IsNull() == key.NullsFirst
		default:
			b.args = [5]types.Value{v, base, b.offset, types.NewBool(subtract), types.NewBool(less)}
			within, err := b.inRange(p.ctx.Env, b.args[:])
			if err != nil {
				return 0, err
			}
			passed = within.Bool() == b.isEnd
		}
		if !passed {
			break
		}
	}
	return b.position, nil
}
