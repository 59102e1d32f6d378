package indexes

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func TestIndexServesADateThatIsCast(t *testing.T) {
	s := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL)
	s.rows(`SET TimeZone = 'America/Sao_Paulo'; CREATE TABLE event (at timestamp PRIMARY KEY, day date); CREATE INDEX ON event (day);
		INSERT INTO event SELECT at, at FROM generate_series(timestamp '2017-10-01', '2018-03-01', '30 minutes') AS at; ANALYZE event`)
	// Clocks there skipped the first hour of 2017-10-15, and repeated the last of 2018-02-17.
	for _, moment := range []string{"2017-10-15 02:30+00", "2017-10-15 03:00+00", "2017-10-15 03:30+00", "2018-02-18 01:30+00", "2018-02-18 02:30+00", "2018-02-18 03:00+00"} {
		for _, test := range []string{"at %s timestamptz '%s'", "day %s timestamptz '%s'", "day %s timestamp '%s'"} {
			for _, operator := range []string{"=", "<", ">="} {
				query := "SELECT count(*) FROM event WHERE " + fmt.Sprintf(test, operator, moment)
				want := s.rows("SET sqld.disabled_rules = 'UseIndex,UsePrimaryKey';" + query)
				s.expect("RESET sqld.disabled_rules;"+query, want...)
				if plan := strings.Join(s.rows("EXPLAIN "+query), "\n"); !strings.Contains(plan, "Index Cond") {
					t.Errorf("%s reads every row:\n%s", query, plan)
				}
			}
		}
	}
}
