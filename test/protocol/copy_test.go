package protocol

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

const contents = "SELECT string_agg(n || '=' || word, ' ' ORDER BY n) FROM t"

func TestCopyReadsFilesAsPeopleSaveThem(t *testing.T) {
	const clean = "1,café\n2,\"a,b\"\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	check(t, err)
	_, conn := start(t, "CREATE TABLE t (n int, word text)")
	for _, file := range []struct{ options, data string }{
		{"FORMAT csv", clean},
		{"FORMAT csv", "\uFEFF" + clean},
		{"FORMAT csv, HEADER match", "\uFEFF\"n\",word\n" + clean},
		{"FORMAT csv", wide},
		{"FORMAT csv", strings.ReplaceAll(clean, "\n", "\r\n")},
		{"FORMAT csv", strings.ReplaceAll(clean, "\n", "\r")},
		{"FORMAT csv", strings.TrimSpace(clean)},
		{"FORMAT csv, DELIMITER ';', ENCODING 'windows-1252'", "1;caf\xE9\n2;a,b\n"},
		{"FORMAT text", "\uFEFF1\tcafé\r\n2\ta,b"},
		{"FORMAT text", "1\tcaf\\303\\xA9\n2\ta,b\n\\.\nignored\n"},
	} {
		run(t, conn, "DELETE FROM t")
		_, err := conn.PgConn().CopyFrom(t.Context(), iotest.OneByteReader(strings.NewReader(file.data)), "COPY t FROM STDIN ("+file.options+")")
		if err != nil {
			t.Fatalf("%q: %v", file.data, err)
		}
		expect(t, conn, "1=café 2=a,b", contents)
	}
}

func TestCopyNamesWhatIsWrong(t *testing.T) {
	_, conn := start(t, "CREATE TABLE t (n int PRIMARY KEY, word text)")
	for _, file := range []struct{ data, code, where, hint string }{
		{"1,a\nx,b\n", "22P02", `COPY t, line 2, column n: "x"`, ""},
		{"1,a\n2,caf\xE9\n", "22021", "COPY t, line 2", "ENCODING"},
		{"\xFF\xFE1\xFF\xFF\xFF\xFF\xFF", "22021", "COPY t, line 1", "iconv"},
		{"1;a\n", "22P04", `COPY t, line 1: "1;a"`, "DELIMITER"},
		{"1,a\n2,b\r\n", "22P04", "COPY t, line 2", "carriage return"},
		{"1,a\n2,b\n1,c\n3,d\n", "23505", "COPY t, line 3", ""},
	} {
		_, err := conn.PgConn().CopyFrom(t.Context(), strings.NewReader(file.data), "COPY t FROM STDIN (FORMAT csv)")
		if e := refused(t, err, file.code); e.Where != file.where || !strings.Contains(e.Hint, file.hint) {
			t.Errorf("%q: got %q, hint %q", file.data, e.Where, e.Hint)
		}
		expect(t, conn, 0, "SELECT count(*) FROM t")
	}
}

// lines returns a CSV file of so many numbers and dates, with some of its lines replaced.
func lines(count int, replaced map[int]string) io.Reader {
	var file bytes.Buffer
	for n := 1; n <= count; n++ {
		file.WriteString(cmp.Or(replaced[n], fmt.Sprintf("%d,01/02/2024", n)) + "\n")
	}
	return &file
}

// The lines of a long file are parsed before their turn, which must not show.
func TestCopyReportsTheFirstFaultOfALongFile(t *testing.T) {
	_, conn := start(t, "CREATE TABLE t (n int PRIMARY KEY, day date)")
	for _, file := range []struct {
		replaced    map[int]string
		code, where string
	}{
		{map[int]string{7000: "x,", 7001: "1,"}, "22P02", `COPY t, line 7000, column n: "x"`},
		{map[int]string{7000: "1,", 7001: "x,"}, "23505", "COPY t, line 7000"},
		{map[int]string{7000: "1,", 7001: "7001,\r"}, "23505", "COPY t, line 7000"},
		{map[int]string{3000: "\"3000\n\",", 7000: "7000,\r"}, "22P04", "COPY t, line 7001"},
		{map[int]string{9000: "9000,,"}, "22P04", `COPY t, line 9000: "9000,,"`},
	} {
		_, err := conn.PgConn().CopyFrom(t.Context(), lines(9000, file.replaced), "COPY t FROM STDIN (FORMAT csv)")
		if e := refused(t, err, file.code); e.Where != file.where {
			t.Errorf("%v: got %q", file.replaced, e.Where)
		}
		expect(t, conn, 0, "SELECT count(*) FROM t")
	}
}

func TestCopyReadsEachLineUnderTheSettingsOfItsTurn(t *testing.T) {
	_, conn := start(t, `CREATE TABLE t (n int, day date);
		CREATE FUNCTION flip() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN SET datestyle = dmy; RETURN new; END $$;
		CREATE TRIGGER flip BEFORE INSERT ON t FOR EACH ROW WHEN (new.n = 5000) EXECUTE FUNCTION flip()`)
	_, err := conn.PgConn().CopyFrom(t.Context(), lines(9000, nil), "COPY t FROM STDIN (FORMAT csv)")
	check(t, err)
	expect(t, conn, "5000 4000", "SELECT count(*) FILTER (WHERE day = '2024-01-02') || ' ' || count(*) FILTER (WHERE day = '2024-02-01') FROM t")
}

func TestCopyChecksTheDomainsOfALongFile(t *testing.T) {
	_, conn := start(t, "CREATE DOMAIN small AS int CHECK (VALUE < 8000); CREATE TABLE t (n small, day date)")
	_, err := conn.PgConn().CopyFrom(t.Context(), lines(9000, nil), "COPY t FROM STDIN (FORMAT csv)")
	if e := refused(t, err, "23514"); e.Where != `COPY t, line 8000, column n: "8000"` {
		t.Errorf("got %q", e.Where)
	}
}

func TestCopyRoundTrips(t *testing.T) {
	_, conn := start(t, `CREATE TABLE source (n int, word text); CREATE TABLE t (n int, word text);
		INSERT INTO source SELECT g, repeat(chr(g % 126 + 1), g % 3) || repeat('\.', g % 2) FROM generate_series(1, 20000) g;
		INSERT INTO source VALUES (-1, NULL), (-2, '\N'), (-3, repeat('é"', 100000))`)
	for _, options := range []string{"FORMAT text", "FORMAT csv", "FORMAT binary", `FORMAT csv, ESCAPE '\', HEADER, ENCODING 'latin1'`, "DELIMITER '|', NULL 'nil'"} {
		var data bytes.Buffer
		_, err := conn.PgConn().CopyTo(t.Context(), &data, "COPY source TO STDOUT ("+options+")")
		check(t, err)
		run(t, conn, "TRUNCATE t")
		_, err = conn.PgConn().CopyFrom(t.Context(), &data, "COPY t FROM STDIN ("+options+")")
		check(t, err)
		expect(t, conn, 0, "SELECT count(*) FROM ((TABLE t EXCEPT ALL TABLE source) UNION ALL (TABLE source EXCEPT ALL TABLE t)) d")
	}
}
