package kvtest

import (
	"fmt"
	"strings"

	"github.com/sqld/sqld/kv"
)

func testRangeClear(s store) {
	const rows = 3000
	txn := s.begin(kv.ReadCommitted)
	for i := range rows {
		s.ok(txn.Set(fmt.Appendf(nil, "t%05d", i), []byte("row")))
	}
	s.commit(s.write(txn, "a=1 t=first z=2"))
	before := s.now()

	txn = s.begin(kv.ReadCommitted)
	s.ok(txn.ClearRange(kv.PrefixRange([]byte("t"))))
	s.commit(txn)
	cleared := s.now()
	s.put("t=again")
	for range 4 {
		s.db.Churn()
		if n := strings.Count(s.dump(before), "=row"); n != rows {
			s.Fatalf("the earlier snapshot sees %d rows, want %d", n, rows)
		}
		s.equal(s.dump(cleared), "a=1 z=2")
		s.equal(s.dump(s.now()), "a=1 t=again z=2")
	}
}

func testSeek(s store) {
	s.put("a=1 c=3 e=5 g=7")
	snapshot := s.snapshot(s.write(s.begin(kv.ReadCommitted), "d=4 f=6 e"))

	it := snapshot.Scan(between("b", "h"), kv.ScanOptions{})
	s.fails(it.Seek([]byte("a")), kv.ErrInvalidSeek)
	s.fails(it.Seek([]byte("h")), kv.ErrInvalidSeek)
	it.Next()
	s.fails(it.Seek([]byte("c")), kv.ErrInvalidSeek)
	s.ok(it.Seek([]byte("e")))
	s.fails(it.Seek([]byte("d")), kv.ErrInvalidSeek)
	s.equal(s.drain(it), "f=6 g=7")

	it = snapshot.Scan(kv.Range{}, kv.ScanOptions{Reverse: true, NoCache: true, ReadAhead: 1 << 20})
	it.Next()
	s.fails(it.Seek([]byte("g")), kv.ErrInvalidSeek)
	s.ok(it.Seek([]byte("d")))
	s.equal(s.drain(it), "d=4 c=3 a=1")

	s.put("b=2")
	s.equal(s.drain(snapshot.Scan(between("b", "d"), kv.ScanOptions{})), "c=3")
	s.equal(s.drain(snapshot.Scan(between("b", "d"), kv.ScanOptions{Level: kv.Applied})), "b=2 c=3")
}

func testExpiry(s store) {
	s.put("a=1 b=2")
	snapshot := s.now()
	it := snapshot.Scan(kv.Range{}, kv.ScanOptions{})
	it.Next()
	snapshot.Txn().Rollback()
	if it.Next() {
		s.Fatal("an iterator outlived its transaction")
	}
	s.fails(it.Err(), kv.ErrExpired)
	_, _, err := snapshot.Get([]byte("a"), nil)
	s.fails(err, kv.ErrExpired)
	s.fails(snapshot.Txn().Set([]byte("a"), nil), kv.ErrExpired)
}

func testClose(s store) {
	s.put("a=1 b=2")
	holder, writer := s.now(), s.write(s.begin(kv.ReadCommitted), "c=3")
	it := holder.Scan(kv.Range{}, kv.ScanOptions{})
	it.Next()
	s.ok(holder.Txn().LockRow(s.Context(), []byte("a"), kv.ForUpdate, kv.Wait))
	waiter := s.begin(kv.ReadCommitted)
	waited := s.blocked(func() error { return waiter.LockRow(s.Context(), []byte("a"), kv.ForUpdate, kv.Wait) })

	s.ok(s.db.Close())
	s.fails(<-waited, kv.ErrClosed)
	if it.Next() {
		s.Fatal("an iterator outlived its store")
	}
	s.fails(it.Err(), kv.ErrClosed)
	_, err := writer.Commit()
	s.fails(err, kv.ErrClosed)
	_, err = s.begin(kv.ReadCommitted).Snapshot()
	s.fails(err, kv.ErrClosed)
}

func testFate(s store) {
	for i, c := range []struct {
		own     string   // written before the snapshot
		commits []string // by others, after it
		later   string   // written after it
		want    string
	}{
		{want: "unchanged"},
		{commits: []string{"j=2"}, want: "unchanged"},
		{commits: []string{"k=2", "k=3"}, want: "updated k=3"},
		{commits: []string{"k"}, want: "deleted"},
		{commits: []string{"k", "k=2"}, want: "deleted"},
		{commits: []string{"k k=2"}, want: "deleted"},
		{commits: []string{"k>j j=2"}, want: "updated j=2"},
		{commits: []string{"k>j j=2 k=9"}, want: "updated j=2"},
		{commits: []string{"k>j j=2 j>m m=3", "m=4"}, want: "updated m=4"},
		{commits: []string{"k>j j=2", "j>k k=3"}, want: "updated k=3"},
		{commits: []string{"k>j j=2 j>k k=3"}, want: "updated k=3"},
		{commits: []string{"k>j j=2 j"}, want: "deleted"},
		{commits: []string{"k>j j=2", "j", "j=3"}, want: "deleted"},
		{commits: []string{"j=7", "j k>j j=2"}, want: "updated j=2"},
		{commits: []string{"range", "k=2"}, want: "deleted"},
		{later: "k=2", want: "rewritten"},
		{own: "k=5", commits: []string{"k=2"}, want: "unchanged"},
	} {
		s.put("j m k=1")
		txn := s.write(s.begin(kv.ReadCommitted), c.own)
		snapshot := s.snapshot(txn)
		for _, edits := range c.commits {
			if other := s.begin(kv.ReadCommitted); edits == "range" {
				s.ok(other.ClearRange(between("k", "l")))
				s.commit(other)
			} else {
				s.commit(s.write(other, edits))
			}
			s.db.Churn()
		}
		s.write(txn, c.later)
		change, err := snapshot.Since([]byte("k"), nil)
		s.ok(err)
		got := [...]string{kv.Unchanged: "unchanged", kv.Rewritten: "rewritten", kv.Updated: "updated", kv.Deleted: "deleted"}[change.Fate]
		if change.Fate == kv.Updated {
			got += fmt.Sprintf(" %s=%s", change.Key, change.Value)
		}
		if got != c.want {
			s.Errorf("case %d, after %q: the row is %s, want %s", i, c.commits, got, c.want)
		}
		txn.Rollback()
	}
}
