package syntax

// Scope is the names that are visible at one place, innermost first. Each link
// is a variable or, if it has none, the start of a block or a loop with its label.
type Scope struct {
	outer    *Scope
	name     string
	variable *Variable
	loop     bool
}

// Resolve returns the variable that a dotted name begins with, and how many of
// its parts name it. It returns nil if there is none.
func (s *Scope) Resolve(parts []string) (*Variable, int) {
	var qualified *Variable
	for ; s != nil; s = s.outer {
		switch {
		case s.variable == nil:
			if qualified != nil && s.name == parts[0] {
				return qualified, 2
			}
			qualified = nil
		case s.name == parts[0] && s.variable.takes(len(parts)-1):
			return s.variable, 1
		case qualified == nil && len(parts) > 1 && s.name == parts[1] && s.variable.takes(len(parts)-2):
			qualified = s.variable
		}
	}
	return nil, 0
}

// takes reports whether a reference to v may go on for that many parts.
func (v *Variable) takes(fields int) bool { return fields == 0 || v.Type.Underlying().IsRow() }

// declares reports whether the innermost block has a variable of that name.
func (s *Scope) declares(name string) bool {
	for ; s != nil && s.variable != nil; s = s.outer {
		if s.name == name {
			return true
		}
	}
	return false
}

// exitTarget returns the block or loop with a label or, if that is empty, the innermost loop.
func (s *Scope) exitTarget(label string) *Scope {
	for ; s != nil; s = s.outer {
		if s.variable == nil && (label == "" && s.loop || label != "" && s.name == label) {
			return s
		}
	}
	return nil
}
