package fuzz

import (
	"strings"
	"testing"
)

// A body of PL/pgSQL is compiled and run, by a role that can do no harm.
func FuzzRoutine(f *testing.F) {
	for _, body := range []string{
		`<<top>> DECLARE a CONSTANT int NOT NULL := n; b ALIAS FOR $1; r t%ROWTYPE; s t.name%TYPE COLLATE "C"; BEGIN r.id := a + b; top.r.tags[2] = s; RETURN NEXT r; END top`,
		`#variable_conflict use_column
		BEGIN IF n < 0 THEN NULL; ELSIF n > 9 THEN RETURN; ELSE CASE n WHEN 1, 2 THEN RETURN QUERY TABLE t; ELSE ASSERT false, 'x'; END CASE; END IF; END`,
		`DECLARE x int[]; BEGIN <<l>> FOR i IN REVERSE 3..1 BY 2 LOOP CONTINUE l WHEN i = 3; WHILE true LOOP EXIT l; END LOOP; END LOOP; FOREACH x SLICE 1 IN ARRAY ARRAY[[1]] LOOP END LOOP; END`,
		`DECLARE c SCROLL CURSOR (k int) FOR SELECT * FROM t WHERE id > k; r record; BEGIN OPEN c(k := 0); FETCH LAST FROM c INTO r; MOVE RELATIVE -1 IN c; CLOSE c; FOR r IN c(0) LOOP END LOOP; END`,
		`DECLARE c refcursor; r t; BEGIN OPEN c FOR EXECUTE 'SELECT $1' USING n; EXECUTE 'TABLE t LIMIT 1' INTO STRICT r; RETURN QUERY EXECUTE 'TABLE t'; GET DIAGNOSTICS n = ROW_COUNT; END`,
		`DECLARE m text; BEGIN INSERT INTO t VALUES (1) RETURNING id INTO n; EXCEPTION WHEN unique_violation OR SQLSTATE '22012' THEN GET STACKED DIAGNOSTICS m = MESSAGE_TEXT; RAISE NOTICE '% %%', m USING HINT = sqlerrm; RAISE; END`,
		`DECLARE a int; b text; BEGIN FOR a, b IN SELECT id, name FROM t LOOP PERFORM a, b; UPDATE t SET name = b WHERE id = a AND found; END LOOP; COMMIT; END`,
	} {
		f.Add(body)
	}
	url, _ := start(f, `CREATE ROLE guest LOGIN; CREATE TABLE t (id int PRIMARY KEY, name text, tags text[]);
		INSERT INTO t VALUES (1, 'a', '{b}'), (2, NULL, NULL); GRANT ALL ON t TO guest`)
	conn := connect(f, url+"&user=guest&statement_timeout=50")
	f.Fuzz(func(t *testing.T, body string) {
		if strings.ContainsRune(body, 0) {
			return
		}
		accepted(t, conn.Exec(t.Context(), `BEGIN; CREATE FUNCTION pg_temp.f(n int) RETURNS SETOF t LANGUAGE plpgsql AS '`+
			strings.ReplaceAll(body, "'", "''")+`'; SELECT * FROM pg_temp.f(1)`).Close())
		accepted(t, conn.Exec(t.Context(), "ROLLBACK").Close())
	})
}
