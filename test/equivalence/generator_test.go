package equivalence

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"strings"
)

// Every table has the integer columns id, a, b and c, and the text column s.
const schema = `
CREATE TABLE keyed (id int PRIMARY KEY, a int, b int, c int NOT NULL, s text);
CREATE INDEX ON keyed (a);
CREATE INDEX ON keyed (b DESC, c) INCLUDE (s);
CREATE INDEX ON keyed (s);
CREATE TABLE paired (id bigint, a smallint, b int, c int, s varchar(8), PRIMARY KEY (c, id));
CREATE UNIQUE INDEX ON paired (id);
CREATE INDEX ON paired (a NULLS FIRST) WHERE b > 3;
CREATE INDEX ON paired ((a + 1));
CREATE TABLE heap (id int, a int, b int, c int, s text);
CREATE INDEX ON heap (c, a);
CREATE TABLE parted (id int, a int, b int, c int, s text) PARTITION BY RANGE (a);
CREATE TABLE parted_low PARTITION OF parted FOR VALUES FROM (0) TO (4);
CREATE TABLE parted_high PARTITION OF parted FOR VALUES FROM (4) TO (9);
CREATE TABLE parted_rest PARTITION OF parted DEFAULT;
CREATE INDEX ON parted (id);
CREATE VIEW shifted AS SELECT id, b AS a, coalesce(a, 0) AS b, 3 AS c, s FROM keyed WHERE c <> 2;
CREATE FUNCTION plus(x int, y int) RETURNS int STRICT LANGUAGE sql AS 'SELECT x + y';
CREATE FUNCTION either(x int, y int) RETURNS int LANGUAGE sql AS 'SELECT CASE WHEN x > 5 THEN x ELSE y END';
CREATE FUNCTION plus(x numeric, y numeric) RETURNS numeric STRICT LANGUAGE sql AS 'SELECT x + y';
CREATE FUNCTION either(x numeric, y numeric) RETURNS numeric STRICT LANGUAGE sql AS 'SELECT coalesce(x, y)';
CREATE FUNCTION keyed_by(k numeric) RETURNS SETOF keyed STABLE LANGUAGE sql AS 'SELECT id, a, coalesce(b, 1), c, s FROM keyed WHERE a = k';
`

// ownIndexes are of the methods that PostgreSQL lacks.
const ownIndexes = `
CREATE INDEX ON keyed USING sum (a, c) INCLUDE (b);
CREATE INDEX ON paired USING count (a, b, s);
CREATE INDEX ON heap USING count_non_null (b) INCLUDE (a);
CREATE INDEX ON heap USING rank (b DESC, id);
`

var (
	tables    = []string{"keyed", "paired", "heap", "parted"}
	integers  = []string{"id", "a", "b", "c"}
	relations = append([]string{"keyed", "paired", "shifted"}, tables...)
)

const tableRows, maxValue = 20, 12

func inserts(r *rand.Rand) string {
	nullable := func(text string) string { return [...]string{"NULL", text}[min(r.IntN(6), 1)] }
	number := func() string { return strconv.Itoa(r.IntN(maxValue)) }
	var sql strings.Builder
	for _, table := range tables {
		for id := range tableRows {
			fmt.Fprintf(&sql, "INSERT INTO %s VALUES (%d, %s, %s, %s, %s);\n",
				table, id, nullable(number()), nullable(number()), number(), nullable("'k"+number()+"'"))
		}
	}
	return sql.String()
}

// generator writes queries that cannot fail, and whose rows do not depend on the
// plan. Its literals have a source of their own, so one shape can be run with
// several sets of them.
type generator struct {
	shape, literals *rand.Rand
	aliases         int
}

// scope has the aliases that an expression may read.
type scope []string

func (g *generator) one(choices ...string) string { return choices[g.shape.IntN(len(choices))] }

func (g *generator) either(choices ...func() string) string {
	return choices[g.shape.IntN(len(choices))]()
}

func (g *generator) alias() string {
	g.aliases++
	return "t" + strconv.Itoa(g.aliases)
}

func (g *generator) number() string { return strconv.Itoa(g.literals.IntN(maxValue)) }

func (g *generator) column(in scope) string { return g.one(in...) + "." + g.one(integers...) }

func (g *generator) comparison() string {
	return g.one(" = ", " = ", " < ", " <= ", " > ", " >= ", " <> ")
}

func (g *generator) value(in scope, depth int) string {
	if depth <= 0 || g.shape.IntN(3) > 0 {
		return g.column(in)
	}
	return g.either(
		g.number,
		func() string { return "(" + g.column(in) + " + " + g.one("1", g.number()) + ")" },
		func() string {
			return g.one("plus(", "either(") + g.column(in) + ", " + g.one(g.column(in), g.number()) + ")"
		},
		func() string { return "coalesce(" + g.column(in) + ", " + g.number() + ")" },
		func() string { return "CASE WHEN " + g.test(in, depth-1) + " THEN " + g.value(in, depth-1) + " END" },
		func() string { return g.aggregateSubquery(in, depth-1) },
	)
}

func (g *generator) aggregate(in scope) string {
	return g.one("count(*)", "count(DISTINCT "+g.column(in)+")", g.one("min(", "max(", "sum(", "count(")+g.column(in)+")")
}

func (g *generator) aggregateSubquery(outer scope, depth int) string {
	from, own := g.correlated(outer, depth)
	return "(SELECT " + g.aggregate(own) + from + ")"
}

// correlated returns a FROM and a WHERE that may read outer.
func (g *generator) correlated(outer scope, depth int) (string, scope) {
	from, own := g.from(depth, 1+g.shape.IntN(4)/3)
	return " FROM " + from + " WHERE " + g.either(
		func() string { return g.column(own) + " = " + g.column(outer) },
		func() string { return g.column(own) + " = " + g.column(outer) + " AND " + g.test(own, depth) },
		func() string { return g.test(append(own[:len(own):len(own)], outer...), depth) },
	), own
}

func (g *generator) test(in scope, depth int) string {
	column := g.column(in)
	if depth <= 0 || g.shape.IntN(2) == 0 {
		return g.either(
			func() string { return column + g.comparison() + g.number() },
			func() string { return column + " = " + g.number() },
			func() string { return g.value(in, depth) + g.comparison() + g.value(in, depth) },
			func() string { return column + g.one(" IS NULL", " IS NOT NULL") },
			func() string {
				return column + g.one(" ", " NOT ") + "IN (" + g.number() + ", " + g.one("NULL", g.number(), g.number()) + ")"
			},
			func() string { return column + " BETWEEN " + g.number() + " AND " + g.number() },
			func() string { return "(" + column + " = " + g.number() + " OR " + column + " = " + g.number() + ")" },
			func() string {
				return "(" + column + ", " + g.column(in) + ")" + g.comparison() + "(" + g.number() + ", " + g.number() + ")"
			},
			func() string {
				return g.one(in...) + ".s" + g.one(" LIKE 'k"+g.number()+"%'", g.comparison()+"'k"+g.number()+"'")
			},
		)
	}
	return g.either(
		func() string { return "(" + g.test(in, depth-1) + g.one(" AND ", " OR ") + g.test(in, depth-1) + ")" },
		func() string { return g.test(in, depth-1) + " AND " + g.test(in, depth-1) },
		func() string { return "NOT (" + g.test(in, depth-1) + ")" },
		func() string { return column + g.comparison() + g.aggregateSubquery(in, depth-1) },
		func() string {
			from, _ := g.correlated(in, depth-1)
			return g.one("", "NOT ") + "EXISTS (SELECT" + from + g.one("", "", " LIMIT 1", " LIMIT "+g.number()) + ")"
		},
		func() string {
			from, own := g.correlated(in, depth-1)
			return column + g.one(" IN", " IN", " NOT IN", " < ANY", " >= ALL") + " (SELECT " + g.column(own) + from + ")"
		},
	)
}

// from returns a join of so many sources.
func (g *generator) from(depth, sources int) (string, scope) {
	var sql string
	var in scope
	for range sources {
		alias, kind := g.alias(), g.one(" JOIN ", " JOIN ", " LEFT JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN ")
		source := g.one(relations...)
		switch choice := g.shape.IntN(8); {
		case depth <= 0 || choice > 2:
		case choice == 0 && len(in) > 0:
			from, own := g.correlated(in, depth-1)
			source, kind = "LATERAL (SELECT "+g.targets(own, 0)+from+g.one("", g.limit())+")", g.one(" JOIN ", " LEFT JOIN ")
		case choice == 1 && len(in) > 0 && g.shape.IntN(2) == 0:
			source, kind = "keyed_by("+g.column(in)+")", g.one(" JOIN ", " LEFT JOIN ")
		default:
			source = "(" + g.query(depth-1) + ")"
		}
		if len(in) == 0 {
			sql, in = source+" "+alias, scope{alias}
			continue
		}
		on := g.column(in) + " = " + g.column(scope{alias})
		if kind != " FULL JOIN " && g.shape.IntN(8) == 0 {
			on = "(" + on + " OR " + g.column(in) + " = " + g.column(scope{alias}) + ")"
		}
		if in = append(in, alias); g.shape.IntN(3) == 0 {
			on += " AND " + g.test(in, depth-1)
		}
		sql += kind + source + " " + alias + " ON " + on
	}
	return sql, in
}

func (g *generator) targets(in scope, depth int) string {
	var list []string
	for _, name := range integers {
		list = append(list, g.value(in, depth)+" AS "+name)
	}
	return strings.Join(list, ", ") + ", " + g.one(in...) + ".s AS s"
}

// order is a total order of a query's rows.
func (g *generator) order() string {
	var keys []string
	for _, i := range g.shape.Perm(len(integers) + 1) {
		keys = append(keys, strconv.Itoa(i+1)+g.one("", "", " DESC", " NULLS FIRST"))
	}
	return " ORDER BY " + strings.Join(keys, ", ")
}

func (g *generator) limit() string {
	return g.order() + " LIMIT " + g.number() + g.one("", " OFFSET 1")
}

// query has the columns of a table.
func (g *generator) query(depth int) string {
	from, in := g.from(depth, 1+g.shape.IntN(depth+2))
	if from = " FROM " + from; g.shape.IntN(4) > 0 {
		from += " WHERE " + g.test(in, depth)
	}
	first, column := in[0], g.column(in)
	plain := func() string { return "SELECT " + g.one("", "", "DISTINCT ") + g.targets(in, depth) + from }
	return g.either(plain, plain,
		func() string { return plain() + g.limit() },
		func() string {
			key := first + "." + g.one(integers...)
			return fmt.Sprintf("SELECT %s AS id, %[1]s AS a, 1 AS b, 2 AS c, '' AS s%s ORDER BY %[1]s%[3]s LIMIT %s", key, from, g.one("", " DESC"), g.number())
		},
		func() string {
			return fmt.Sprintf("SELECT %s AS id, %s AS a, %s AS b, %s AS c, min(%s.s) AS s%s GROUP BY %s",
				column, g.aggregate(in), g.aggregate(in), g.aggregate(in), first, from, g.one(column, column, "ROLLUP ("+column+")"))
		},
		func() string {
			return fmt.Sprintf("SELECT min(%s) AS id, max(%s) AS a, 0 AS b, 1 AS c, '' AS s%s", column, g.column(in), from)
		},
		func() string {
			return fmt.Sprintf("SELECT %s AS id, rank() OVER (PARTITION BY %[1]s ORDER BY %s) AS a, sum(%[2]s) OVER (PARTITION BY %[1]s) AS b, %[2]s AS c, '' AS s%s",
				column, g.column(in), from)
		},
		func() string {
			return plain() + g.one(" UNION ", " UNION ALL ", " EXCEPT ", " INTERSECT ALL ") + "SELECT id, a, b, c, s FROM " + g.one(relations...)
		},
		func() string {
			return fmt.Sprintf("SELECT id, id AS a, 1 AS b, 2 AS c, '' AS s FROM (SELECT %s AS id%s %s SELECT %s FROM %s) u", column, from,
				g.one("EXCEPT", "INTERSECT", "UNION"), g.one(integers...), g.one(relations...))
		},
		func() string {
			return fmt.Sprintf("SELECT id, a, 1 AS b, 2 AS c, '' AS s FROM (SELECT %s AS id, %s OVER (ORDER BY %[1]s) AS a%[3]s) w WHERE a%s%s",
				column, g.one("row_number()", "rank()", "dense_rank()", "count(*)"), from, g.comparison(), g.number())
		},
		func() string {
			return "WITH w AS " + g.one("", "NOT MATERIALIZED ") + "(" + plain() + ") SELECT x.* FROM w x" + g.one("", " JOIN w y ON x.a = y.b") + " WHERE " + g.test(scope{"x"}, 0)
		},
	)
}
