package protocol

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgproto3"
)

func TestPreparedStatementsInATransaction(t *testing.T) {
	_, conn := start(t, "CREATE TABLE t (id int8 PRIMARY KEY, word text, at timestamptz, tags int4[], price numeric)")
	at := time.Date(2020, 2, 29, 1, 2, 3, 4000, time.UTC)
	check(t, pgx.BeginFunc(t.Context(), conn, func(tx pgx.Tx) error {
		for id := range 3 {
			run(t, tx.Conn(), "INSERT INTO t VALUES ($1, $2, $3, $4, $5)", id, fmt.Sprint("né", id), at, []int32{1, int32(id)}, 1.25)
		}
		return nil
	}))
	var (
		word  string
		when  time.Time
		tags  []int32
		price float64
	)
	check(t, conn.QueryRow(t.Context(), "SELECT word, at, tags, price FROM t WHERE id = $1", 2).Scan(&word, &when, &tags, &price))
	if word != "né2" || !when.Equal(at) || !slices.Equal(tags, []int32{1, 2}) || price != 1.25 {
		t.Errorf("got %v %v %v %v", word, when, tags, price)
	}
	e := refused(t, try(t, conn, "INSERT INTO t (id) VALUES ($1)", 1), "23505")
	if e.ConstraintName != "t_pkey" || e.TableName != "t" || e.SchemaName != "public" {
		t.Errorf("the error names %+v", e)
	}
	if e := refused(t, try(t, conn, "SELECT 'é', nope FROM t WHERE id = $1", 1), "42703"); e.Position != 13 {
		t.Errorf("the error is at %d", e.Position)
	}
}

func TestAPipelineIsOneTransaction(t *testing.T) {
	_, conn := start(t, "CREATE TABLE t (id int PRIMARY KEY)")
	var batch pgx.Batch
	for _, id := range []int{1, 2, 1, 3} {
		batch.Queue("INSERT INTO t VALUES ($1)", id)
	}
	refused(t, conn.SendBatch(t.Context(), &batch).Close(), "23505")
	expect(t, conn, 0, "SELECT count(*) FROM t")
}

func TestTheMostParameters(t *testing.T) {
	_, conn := start(t, "CREATE TABLE t (n int)")
	const most = 65535
	marks, args := make([]string, most), make([]any, most)
	for i := range most {
		marks[i], args[i] = fmt.Sprintf("($%d)", i+1), i
	}
	run(t, conn, "INSERT INTO t VALUES "+strings.Join(marks, ","), args...)
	expect(t, conn, most*(most-1)/2, "SELECT sum(n) FROM t")
}

// exchange sends messages and a Sync, and returns the gist of each reply.
func exchange(t *testing.T, conn *pgx.Conn, messages ...pgproto3.FrontendMessage) string {
	t.Helper()
	wire := conn.PgConn().Frontend()
	for _, m := range append(messages, &pgproto3.Sync{}) {
		wire.Send(m)
	}
	check(t, wire.Flush())
	var gist []string
	for {
		reply, err := wire.Receive()
		check(t, err)
		switch m := reply.(type) {
		case *pgproto3.DataRow:
			gist = append(gist, string(m.Values[0]))
		case *pgproto3.PortalSuspended:
			gist = append(gist, "suspended")
		case *pgproto3.EmptyQueryResponse:
			gist = append(gist, "empty")
		case *pgproto3.CommandComplete:
			gist = append(gist, string(m.CommandTag))
		case *pgproto3.ParameterDescription:
			gist = append(gist, fmt.Sprint(m.ParameterOIDs))
		case *pgproto3.ErrorResponse:
			gist = append(gist, m.Code)
		case *pgproto3.ReadyForQuery:
			return strings.Join(gist, ", ")
		}
	}
}

func TestPortals(t *testing.T) {
	type messages = []pgproto3.FrontendMessage
	parse := func(sql string) *pgproto3.Parse { return &pgproto3.Parse{Query: sql} }
	bind, two, all := &pgproto3.Bind{DestinationPortal: "p"}, &pgproto3.Execute{Portal: "p", MaxRows: 2}, &pgproto3.Execute{Portal: "p"}
	unnamed := func(sql string) messages { return messages{parse(sql), &pgproto3.Bind{}, &pgproto3.Execute{}} }
	describe := &pgproto3.Describe{ObjectType: 'S'}
	_, conn := start(t, "CREATE TABLE t (n int)")
	for _, c := range []struct {
		send messages
		want string
	}{
		{messages{parse("SELECT generate_series(1, 3)"), bind, two, two, two}, "1, 2, suspended, 3, SELECT 1, SELECT 0"},
		{messages{all}, "34000"},
		{messages{parse("INSERT INTO t VALUES (1), (2), (3) RETURNING n"), bind, two}, "1, 2, suspended"},
		{unnamed("SELECT count(*) FROM t"), "3, SELECT 1"},
		{messages{parse("DELETE FROM t"), bind, all, all}, "DELETE 3, 55000"},
		{unnamed("SELECT count(*) FROM t"), "3, SELECT 1"},
		{unnamed(" "), "empty"},
		{unnamed("SELECT 1; SELECT 2"), "42601"},
		{unnamed("SELECT $1::int"), "08P01"},
		{messages{parse("SELECT $2::int")}, "42P18"},
		{messages{parse("DECLARE c CURSOR FOR SELECT n FROM t WHERE n = $1"), describe}, "[23]"},
		{slices.Concat(unnamed("SELECT 1"), unnamed("VACUUM")), "1, SELECT 1, 25001"},
		{slices.Concat(unnamed("BEGIN"), unnamed("DECLARE p CURSOR FOR SELECT n FROM t ORDER BY n"), messages{two}),
			"BEGIN, DECLARE CURSOR, 1, 2, suspended"},
		{slices.Concat(unnamed("FETCH p"), unnamed("COMMIT"), unnamed("SHOW bytea_output")), "3, FETCH 1, COMMIT, hex, SHOW"},
	} {
		if got := exchange(t, conn, c.send...); got != c.want {
			t.Errorf("got %q, want %q", got, c.want)
		}
	}
}
