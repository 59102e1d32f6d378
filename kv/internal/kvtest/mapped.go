package kvtest

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/tuple"
)

// pack makes a tuple of strings.
func pack(elements ...string) []byte {
	var b []byte
	for _, e := range elements {
		b = tuple.AppendString(b, e)
	}
	return b
}

var indexRange = kv.PrefixRange(pack("index"))

func (s store) mapper(elements ...string) *kv.Mapper {
	s.Helper()
	m, err := kv.ParseMapper(pack(elements...))
	s.ok(err)
	return m
}

// results returns, for each further pair, the values that it maps to.
func (s store) results(it *kv.MappedIterator) []string {
	s.Helper()
	defer it.Close()
	var rows []string
	for it.Next() {
		var values []string
		for _, result := range it.Results() {
			values = append(values, string(result.Value))
		}
		rows = append(rows, strings.Join(values, "+"))
	}
	s.ok(it.Err())
	return rows
}

func testMappedRange(s store) {
	txn := s.begin(kv.ReadCommitted)
	for _, pair := range [][2][]byte{
		{pack("index", "1", "y"), pack("x")},
		{pack("index", "2", "x"), pack("x")},
		{pack("index", "3", "gone"), pack("y")},
		{pack("{row}", "x"), []byte("X")},
		{pack("{row}", "x", "part"), []byte("X2")},
		{pack("{row}", "x\x00other"), []byte("not X")},
		{pack("{row}", "y"), []byte("Y")},
	} {
		s.ok(txn.Set(pair[0], pair[1]))
	}
	s.commit(txn)
	read := func(snapshot kv.Snapshot, mapper ...string) string {
		return strings.Join(s.results(snapshot.MappedRange(indexRange, s.mapper(mapper...), kv.MappedOptions{})), ",")
	}

	txn = s.begin(kv.ReadCommitted)
	before := s.snapshot(txn)
	s.ok(txn.Clear(pack("{row}", "x", "part")))
	s.ok(txn.Clear(pack("index", "1", "y")))
	s.ok(txn.Set(pack("{row}", "gone"), []byte("back")))
	s.ok(txn.Set(pack("index", "4", "y"), pack("y")))
	s.equal(read(before, "{{row}}", "{K[2]}"), "Y,X,")
	s.equal(read(before, "{{row}}", "{V[0]}"), "X,X,Y")
	s.equal(read(before, "{{row}}", "{K[2]}", "{...}"), "Y,X+X2,")
	s.equal(read(s.snapshot(txn), "{{row}}", "{K[2]}", "{...}"), "X,back,Y")
}

// fillIndex writes index entries that lead to rows in another order, and
// returns the rows' values in the order of the entries.
func (s store) fillIndex(rows int, padding string) (want []string) {
	txn := s.begin(kv.ReadCommitted)
	for i := range rows {
		row := fmt.Sprint(i * 37 % (rows - 5))
		s.ok(txn.Set(pack("index", fmt.Sprintf("%05d", i), row), nil))
		s.ok(txn.Set(pack("row", row), []byte(row+padding)))
		want = append(want, row+padding)
	}
	s.commit(txn)
	return want
}

func testMappedContinuation(s store) {
	want := s.fillIndex(100, "")
	mapper := s.mapper("row", "{K[2]}")
	for _, opts := range []kv.MappedOptions{{}, {Limit: 1}, {Limit: 7}, {Limit: 100}, {ByteLimit: 1}, {ByteLimit: 300}} {
		for _, opts.Reverse = range []bool{false, true} {
			var got []string
			for rest, more := indexRange, true; more; {
				snapshot := s.now()
				it := snapshot.MappedRange(rest, mapper, opts)
				page := s.results(it)
				if (opts.Limit > 0 && len(page) > opts.Limit) || (opts.ByteLimit > 0 && len(page) > 1+opts.ByteLimit/20) {
					s.Fatalf("%+v gave a page of %d rows", opts, len(page))
				}
				got = append(got, page...)
				rest, more = it.Continuation()
				snapshot.Txn().Rollback()
			}
			if opts.Reverse {
				slices.Reverse(got)
			}
			if !slices.Equal(got, want) {
				s.Errorf("%+v gave %q", opts, got)
			}
		}
	}
}

func testMappedLargeResults(s store) {
	want := s.fillIndex(30, strings.Repeat(".", min(300<<10, s.db.ValueSize-2)))
	for _, mapper := range []*kv.Mapper{s.mapper("row", "{K[2]}"), s.mapper("row", "{K[2]}", "{...}")} {
		if !slices.Equal(s.results(s.now().MappedRange(indexRange, mapper, kv.MappedOptions{})), want) {
			s.Error("rows too large for one batch came back changed")
		}
	}
}

func testMappedConflict(s store) {
	s.fillIndex(10, "")
	for row, want := range map[string]error{"2": kv.ErrConflict, "unrelated": nil} {
		txn := s.write(s.begin(kv.Serializable), "k=v")
		s.results(s.snapshot(txn).MappedRange(indexRange, s.mapper("row", "{K[2]}"), kv.MappedOptions{}))
		s.put(string(pack("row", row)) + "=changed")
		_, err := txn.Commit()
		s.fails(err, want)
	}
}

func testBadMappers(s store) {
	for _, mapper := range [][]byte{
		nil, {0x02, 'x'}, pack("{...}", "x"), pack("{K[]}"), pack("{K[-1]}"), pack("{K[x]}"), pack("{X[0]}"), pack("a{b"), pack("}"),
	} {
		_, err := kv.ParseMapper(mapper)
		s.fails(err, kv.ErrBadMapper)
	}
	s.put(string(pack("index", "a")) + "=plain")
	for _, selector := range []string{"{K[2]}", "{V[0]}"} {
		it := s.now().MappedRange(indexRange, s.mapper(selector), kv.MappedOptions{})
		it.Next()
		s.fails(it.Err(), kv.ErrBadMapper)
	}
}
