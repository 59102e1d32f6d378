package setting

import (
	"slices"
	"strings"
	"sync"
)

// Owner is the session that a Store belongs to.
type Owner interface {
	// Superuser reports whether the current role is one.
	Superuser() bool
	// CheckSetting may refuse a value that is about to be set, or put it in another form.
	CheckSetting(*Definition, Value) (Value, error)
	// SettingChanged is called after each change, including one that is undone.
	SettingChanged(*Definition, Value)
}

// Scope says how long a change lasts.
type Scope uint8

const (
	// ForSession lasts if the transaction commits.
	ForSession Scope = iota
	// ForTransaction ends with the transaction.
	ForTransaction
	// AsDefault is not transactional, and is also what RESET goes back to.
	AsDefault
)

type state struct {
	current Value
	// lasting becomes current when the transaction commits.
	lasting Value
	sets    uint32 // counts the changes ForSession
}

type change struct {
	definition *Definition
	before     state
}

// Store holds one session's settings.
type Store struct {
	owner    Owner
	states   []state
	defaults []Value
	customs  map[string]*Definition
	undo     []change
}

var bootValues = sync.OnceValue(func() []Value {
	values := make([]Value, len(definitions))
	for i, d := range definitions {
		var err error
		if values[i], err = d.parse(d.Default); err != nil {
			panic(err)
		}
	}
	return values
})

// NewStore returns a store with the default of every setting.
func NewStore(owner Owner) *Store {
	s := &Store{owner: owner, defaults: slices.Clone(bootValues()), states: make([]state, len(definitions))}
	for i, v := range s.defaults {
		s.states[i] = state{current: v, lasting: v}
	}
	return s
}

// Find returns the setting with a name, in any case, or nil.
func (s *Store) Find(name string) *Definition {
	name = strings.ToLower(name)
	if d := byName[name]; d != nil {
		return d
	}
	return s.customs[name]
}

// Declare is Find, but makes an application's own setting if need be.
func (s *Store) Declare(name string) (*Definition, error) {
	if d := s.Find(name); d != nil {
		return d, nil
	}
	d, err := custom(name)
	if err != nil {
		return nil, err
	}
	if s.customs == nil {
		s.customs = map[string]*Definition{}
	}
	d.index, s.customs[strings.ToLower(name)] = len(s.states), d
	s.states, s.defaults = append(s.states, state{}), append(s.defaults, Value{})
	return d, nil
}

// Get returns the current value.
func (s *Store) Get(d *Definition) Value { return s.states[d.index].current }

// On reports whether a Bool is on.
func (s *Store) On(d *Definition) bool { return s.Get(d).Number != 0 }

// Default returns what RESET goes back to.
func (s *Store) Default(d *Definition) Value { return s.defaults[d.index] }

// Set checks a value and the right to set it, and sets it.
func (s *Store) Set(d *Definition, text string, scope Scope) error {
	v, err := s.check(d, text, s.owner.Superuser())
	if err == nil {
		s.Put(d, v, scope)
	}
	return err
}

// Adopt makes a value the default whoever the session's role is: the right to
// set it was checked when it was stored.
func (s *Store) Adopt(name, text string) error {
	d, err := s.Declare(name)
	if err != nil {
		return err
	}
	v, err := s.check(d, text, true)
	if err == nil {
		s.Put(d, v, AsDefault)
	}
	return err
}

func (s *Store) check(d *Definition, text string, superuser bool) (Value, error) {
	if err := d.checkChange(superuser); err != nil {
		return Value{}, err
	}
	v, err := d.parse(text)
	if err != nil {
		return v, err
	}
	return s.owner.CheckSetting(d, v)
}

// Put sets a value without any check.
func (s *Store) Put(d *Definition, v Value, scope Scope) {
	st := &s.states[d.index]
	if scope == AsDefault {
		s.defaults[d.index] = v
	} else {
		s.undo = append(s.undo, change{d, *st})
	}
	if scope != ForTransaction {
		st.lasting = v
		st.sets++
	}
	s.show(d, v)
}

func (s *Store) show(d *Definition, v Value) {
	if st := &s.states[d.index]; st.current != v {
		st.current = v
		s.owner.SettingChanged(d, v)
	}
}

// Reset sets the default.
func (s *Store) Reset(d *Definition, scope Scope) error {
	if d.perBlock {
		return s.Set(d, s.Default(d).Text, scope)
	}
	err := d.checkChange(s.owner.Superuser())
	if err == nil {
		s.Put(d, s.Default(d), scope)
	}
	return err
}

// ResetAll resets every setting but the session's identity and the transaction's modes.
func (s *Store) ResetAll() {
	reset := func(d *Definition) {
		if st, v := s.states[d.index], s.Default(d); !d.resists && (st.current != v || st.lasting != v) {
			s.Put(d, v, ForSession)
		}
	}
	for _, d := range definitions {
		reset(d)
	}
	for _, d := range s.customs {
		reset(d)
	}
}

// Override sets a value until restore is called. A change ForSession in between outlives that.
func (s *Store) Override(d *Definition, text string) (restore func(), err error) {
	before := s.states[d.index]
	if err := s.Set(d, text, ForTransaction); err != nil {
		return nil, err
	}
	logged := len(s.undo)
	return func() {
		switch st := s.states[d.index]; {
		case st.sets != before.sets:
			s.Put(d, st.lasting, ForTransaction)
		case len(s.undo) == logged: // so that a routine called for each row does not grow the log
			s.RollbackTo(logged - 1)
		default:
			s.Put(d, before.current, ForTransaction)
		}
	}, nil
}

// Begin gives a new transaction its modes.
func (s *Store) Begin() {
	s.states[TransactionIsolation.index].current = s.Get(defaultIsolation)
	s.states[TransactionReadOnly.index].current = s.Get(defaultReadOnly)
	s.states[TransactionDeferrable.index].current = s.Get(defaultDeferrable)
}

// Mark returns a point for RollbackTo. A transaction starts at zero.
func (s *Store) Mark() int { return len(s.undo) }

// RollbackTo undoes the changes after a mark.
func (s *Store) RollbackTo(mark int) {
	for len(s.undo) > mark {
		c := s.undo[len(s.undo)-1]
		s.undo = s.undo[:len(s.undo)-1]
		s.show(c.definition, c.before.current)
		s.states[c.definition.index] = c.before
	}
}

// Commit keeps the changes ForSession, and ends the others.
func (s *Store) Commit() {
	for _, c := range s.undo {
		s.show(c.definition, s.states[c.definition.index].lasting)
	}
	s.undo = s.undo[:0]
}
