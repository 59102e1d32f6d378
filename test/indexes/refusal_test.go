package indexes

import (
	"testing"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/sql/sqltest"
)

func TestRefusals(t *testing.T) {
	s := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL)
	s.rows(`CREATE TABLE t (id int PRIMARY KEY, n int, f float8, j json); CREATE ROLE stranger;
		CREATE INDEX total ON t USING sum (id) INCLUDE (n); CREATE INDEX ranked ON t USING rank (n); CREATE INDEX feed ON t USING version (n)`)
	for sql, code := range map[string]string{
		"CREATE INDEX ON t USING sum (id) INCLUDE (f)":                     "0A000",
		"CREATE INDEX ON t USING sum (id)":                                 "42P17",
		"CREATE INDEX ON t USING count (id) INCLUDE (n)":                   "0A000",
		"CREATE INDEX ON t USING count (j)":                                "42704",
		"CREATE INDEX ON t USING max_ever (id) INCLUDE (j)":                "42883",
		"CREATE UNIQUE INDEX ON t USING count (id)":                        "0A000",
		"CREATE INDEX ON t USING version (n) WITH (keep_deletes = '-1 d')": "22023",
		"ALTER TABLE t ALTER n TYPE float8":                                "0A000",
		"ALTER TABLE t SET (key_per_field = j)":                            "22023",
		"SELECT * FROM t ORDER BY n OFFSET (SELECT -1000)":                 "2201X",
		"SELECT sqld.rank('total', 1)":                                     "42809",
		"SELECT sqld.rank('t', 1)":                                         "42809",
		"SELECT sqld.rank('ranked', 1, 2)":                                 "22023",
		"SELECT sqld.changes('feed', after => 'yesterday')":                "22023",
		"SELECT sqld.changes('feed', prefix => '{}')":                      "22023",
		"SELECT sqld.index_scan('total', after => 'xyz')":                  "22023",
		"SET LOCAL ROLE stranger; SELECT sqld.rank('ranked', 1)":           "42501",
		"SET LOCAL ROLE stranger; SELECT sqld.changes('feed')":             "42501",
		"SET LOCAL ROLE stranger; SELECT sqld.index_scan('total')":         "42501",
		"SET LOCAL ROLE stranger; SELECT sum(n) FROM t":                    "42501",
	} {
		s.refuse(sql, code)
	}
}

func TestVersionsThatWouldMissADeleteAreRefused(t *testing.T) {
	s := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL)
	s.rows("CREATE TABLE note (id int PRIMARY KEY, zone text); CREATE INDEX feed ON note USING version (zone)")
	s.rows("INSERT INTO note VALUES (1, 'home'), (2, 'work')")
	after := " after => '" + s.rows("SELECT max(version) FROM sqld.changes('feed')")[0] + "')"
	s.rows("DELETE FROM note WHERE id = 2")
	s.rows("VACUUM note")
	s.expect("SELECT deleted, key FROM sqld.changes('feed',"+after, "t | [2]")
	s.rows("ALTER INDEX feed SET (keep_deletes = '0')")
	s.rows("VACUUM note")
	s.refuse("SELECT sqld.changes('feed',"+after, "72000")
	s.expect(`SELECT sqld.changes('feed', '["home"]',` + after)
	s.rows("TRUNCATE note")
	s.refuse(`SELECT sqld.changes('feed', '["home"]',`+after, "72000")
}

func TestForeignKeysPassOverOtherShapes(t *testing.T) {
	s := connect(t, sqltest.StartOn(t, teststore.Open(t)).URL)
	s.rows(`CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child (parent int REFERENCES parent ON DELETE CASCADE);
		CREATE INDEX ON child USING count (parent); INSERT INTO parent VALUES (1), (2); INSERT INTO child VALUES (1), (1), (2);
		DELETE FROM parent WHERE id = 1`)
	s.expect("SELECT parent, count(*) FROM child GROUP BY 1", "2 | 1")
}
