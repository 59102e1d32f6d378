package write

import "github.com/sqld/sqld/sql/internal/tree"

// merge takes the first action that applies to the row in the frame. If others
// change the matched row meanwhile, it chooses again, and the source row may
// then turn out to have no match.
func (o *operator) merge() (written, tree.Command, error) {
	matched := !o.frame[o.rowID].IsNull()
	a, err := o.choose(matched)
	var row found
	if a != nil && matched {
		var state rowState
		if row, state, err = o.lock(a); err == nil && state != intact {
			a, err = o.chooseAgain(state)
		}
	}
	var w written
	switch {
	case a == nil || err != nil:
		return w, tree.Nothing, err
	case a.command == tree.Insert:
		w, err = o.insert(a)
		return w, a.command, err
	case a.command == tree.Delete:
		err = row.table.writer.Strengthen(row.id)
	}
	if err == nil {
		w, err = o.change(a, row)
	}
	return w, a.command, err
}

// choose returns the action for the frame, or nil if nothing is to be done.
func (o *operator) choose(matched bool) (*action, error) {
	for _, a := range o.actions {
		if a.matched != matched {
			continue
		}
		ok, err := a.when.Holds(o.frame)
		if err != nil || ok && a.command == tree.Nothing {
			return nil, err
		}
		if ok {
			return a, nil
		}
	}
	return nil, nil
}

func (o *operator) chooseAgain(state rowState) (*action, error) {
	if state == lost {
		return o.choose(false)
	}
	matched, err := o.where.Holds(o.frame)
	if err != nil {
		return nil, err
	}
	return o.choose(matched)
}
