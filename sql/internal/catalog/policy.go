package catalog

import "slices"

// Policy says which rows of a table some roles may use, if the table has RowSecurity.
type Policy struct {
	Header
	// Commands has some of Select, Insert, Update and Delete.
	Commands Privileges
	// A row must pass one policy that is not Restrictive, and all that are.
	Restrictive bool `json:",omitzero"`
	Roles       []OID
	// Using tests the rows that exist, and Check those that are written. Either may be empty.
	Using string `json:",omitzero"`
	Check string `json:",omitzero"`
}

// AllCommands is the Commands of a policy FOR ALL.
const AllCommands = Select | Insert | Update | Delete

// Class implements Object.
func (*Policy) Class() Class { return ClassPolicy }

// PolicyNamed returns the policy of r with the given name, or nil.
func (r *Relation) PolicyNamed(name string) *Policy {
	return find(r.Policies, func(p *Policy) bool { return p.Name == name })
}

// Restricted reports whether the role's use of a table is subject to its policies.
func (r Rights) Restricted(table *Relation) bool {
	if !table.RowSecurity || r.superuser {
		return false
	}
	def := r.catalog.Role(r.role)
	return (def == nil || !def.BypassRLS) && (table.ForceRowSecurity || !r.Owns(table))
}

// Policies returns those of a table that apply to the role for one command, by name.
func (r Rights) Policies(table *Relation, command Privileges) (found []*Policy) {
	for _, p := range table.Policies {
		if p.Commands&command != 0 && (slices.Contains(p.Roles, Public) || slices.ContainsFunc(p.Roles, r.ActsAs)) {
			found = append(found, p)
		}
	}
	return found
}
