package catalog

import "slices"

// Statistics is an extended statistics object. It is kept for dumps; no estimate uses it.
type Statistics struct {
	Header
	Table   OID
	Columns []int    `json:",omitzero"` // column ids, in rising order
	Exprs   []string `json:",omitzero"`
	Kinds   string   // the letters of pg_statistic_ext.stxkind
	Target  *int     `json:",omitzero"`
}

// StatisticsKinds has the names of the kinds that can be asked for, and StatisticsLetters their letters.
var StatisticsKinds = []string{"ndistinct", "dependencies", "mcv"}

// StatisticsLetters has a letter for each of StatisticsKinds.
const StatisticsLetters = "dfm"

// Class implements Object.
func (*Statistics) Class() Class { return ClassStatistics }

func (s *Statistics) clone() Root {
	copied := *s
	copied.Exprs = slices.Clone(s.Exprs)
	return &copied
}

// StatisticsOf returns the statistics objects of a table.
func (c *Catalog) StatisticsOf(table OID) (found []*Statistics) {
	for _, dep := range c.Dependents(Address{OID: table}) {
		if s := Get[*Statistics](c, dep.Object.OID); s != nil && s.Table == table && !slices.Contains(found, s) {
			found = append(found, s)
		}
	}
	return found
}
