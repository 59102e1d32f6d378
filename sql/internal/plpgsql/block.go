package plpgsql

import (
	"slices"

	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/plpgsql/syntax"
	"github.com/sqld/sqld/sql/internal/types"
)

func (f *frame) block(b *syntax.Block) (ending flow, err error) {
	for _, v := range b.Variables {
		if err := f.initialize(v); err != nil {
			return onward, err
		}
	}
	if len(b.Handlers) == 0 {
		ending, err = f.runAll(b.Body)
	} else {
		ending, err = f.guard(b)
	}
	if ending == exiting && f.label != "" && f.label == b.Label {
		ending = onward
	}
	return ending, err
}

func (f *frame) initialize(v *syntax.Variable) (err error) {
	f.values[v.Slot], f.types[v.Slot] = types.Null, v.Type
	switch {
	case v.Cursor != nil:
		f.values[v.Slot] = types.NewText(v.Name)
	case v.Default != nil:
		err = f.assignQuery(syntax.Target{Variable: v}, v.Default)
	case v.Type.Kind == types.KindDomain:
		_, err = v.Type.Admit(f.Inputs.Env, types.Null)
	}
	return err
}

// guard runs a block's body in a subtransaction, and then any handler that its error calls for.
func (f *frame) guard(b *syntax.Block) (ending flow, err error) {
	f.subtransactions++
	err = f.Subtransaction(func() (err error) {
		ending, err = f.runAll(b.Body)
		return err
	})
	if f.subtransactions--; err == nil {
		return ending, nil
	}
	e := f.Condition(err)
	i := slices.IndexFunc(b.Handlers, func(h syntax.Handler) bool { return handles(h, e) })
	if i < 0 {
		return onward, err
	}
	if e.Code == pgerror.QueryCanceled {
		f.Resume()
	}
	f.values[b.State.Slot], f.values[b.Message.Slot] = types.NewText(string(e.Code)), types.NewText(e.Message)
	outer := f.handling
	f.handling = e
	defer func() { f.handling = outer }()
	return f.runAll(b.Handlers[i].Body)
}

func handles(h syntax.Handler, e *pgerror.Error) bool {
	if e.Severity == "FATAL" {
		return false
	}
	return h.Others && e.Code != pgerror.QueryCanceled && e.Code != pgerror.AssertFailure ||
		slices.Contains(h.Codes, e.Code) || slices.Contains(h.Codes, e.Code[:2]+"000")
}

func (f *frame) choose(c *syntax.Choice) (flow, error) {
	if c.Operand != nil {
		v, t, err := f.eval(c.Operand)
		if err != nil {
			return onward, err
		}
		f.values[c.Subject.Slot], f.types[c.Subject.Slot] = v, t
	}
	for _, b := range c.Branches {
		if taken, err := f.holds(b.When); err != nil {
			return onward, err
		} else if taken {
			return f.runAll(b.Body)
		}
	}
	if c.Exhaustive {
		return onward, pgerror.New(pgerror.CaseNotFound, "case not found").WithHint("CASE statement is missing ELSE part.")
	}
	return onward, nil
}

func (f *frame) endTransaction(e *syntax.EndTransaction) error {
	switch {
	case !f.MayCommit:
		return pgerror.New(pgerror.InvalidTransactionTermination, "invalid transaction termination")
	case f.subtransactions > 0:
		return pgerror.New(pgerror.InvalidTransactionTermination, "cannot end a transaction while a subtransaction is active")
	}
	for _, caller := range f.function.interpreter.stack {
		for _, hold := range caller.pinned {
			if err := hold(); err != nil {
				return err
			}
		}
	}
	return f.EndTransaction(e.Commit, e.Chain)
}
