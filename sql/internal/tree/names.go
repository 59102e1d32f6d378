package tree

// NameOf returns the name that a query knows s by, which may be empty.
func NameOf(s Source) string {
	if alias := s.Base().Alias; alias != "" {
		return alias
	}
	switch s := s.(type) {
	case *Table:
		return s.Relation.Name
	case *CTERef:
		return s.CTE.Name
	case *Transition:
		return s.Name
	}
	return ""
}

// FormOf returns how the call or the cast at the top of e was written.
func FormOf(e *Expr) Form {
	switch op := e.Op.(type) {
	case Call:
		return op.Form
	case Cast:
		return op.Form
	case MapArray:
		return op.Form
	}
	return Plain
}

func (k SetOpKind) String() string { return [...]string{"UNION", "INTERSECT", "EXCEPT"}[k] }

func (s LockStrength) String() string {
	return [...]string{"FOR KEY SHARE", "FOR SHARE", "FOR NO KEY UPDATE", "FOR UPDATE"}[s]
}

// Uncast returns e without the implicit casts at its top.
func Uncast(e *Expr) *Expr {
	for FormOf(e) == ImplicitCast {
		e = e.Args[0]
	}
	return e
}
