package kvtest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/sqld/sqld/kv"
)

func testInvalidWrites(s store) {
	txn := s.begin(kv.ReadCommitted)
	s.fails(txn.Set(nil, nil), kv.ErrInvalidKey)
	s.fails(txn.Clear([]byte("\xffh")), kv.ErrInvalidKey)
	s.fails(txn.Set(make([]byte, kv.MaxKeySize+1), nil), kv.ErrTooLarge)
	if txn.SetStampedKey([]byte("short"), 0, nil) == nil {
		s.Error("a versionstamp was accepted without room for it")
	}
	if v := s.commit(txn); v != 0 {
		s.Errorf("a commit of nothing got version %d", v)
	}

	longest := string(make([]byte, s.db.KeySize))
	s.put(longest + "=")
	s.db.Churn()
	if s.dump(s.now()) != longest+"=" {
		s.Error("the longest key did not come back")
	}
}

func testMutations(s store) {
	for i, c := range []struct {
		m                     kv.Mutation
		stored, operand, want string
	}{
		{kv.Add, "\xff\x01", "\x02\x00", "k=\x01\x02"},
		{kv.Add, "\x05", "\xff\xff", "k=\x04\x00"},
		{kv.Add, "", "\x07", "k=\x07"},
		{kv.AddOrClear, "\x01", "\xff", ""},
		{kv.Min, "\x00\x02", "\xff\x01", "k=\xff\x01"},
		{kv.Max, "\x00\x02", "\xff\x01", "k=\x00\x02"},
		{kv.BitAnd, "\x06", "\x03", "k=\x02"},
		{kv.BitOr, "\x06", "\x03", "k=\x07"},
		{kv.BitXor, "\x06", "\x03", "k=\x05"},
		{kv.ByteMin, "ab", "b", "k=ab"},
		{kv.ByteMax, "ab", "b", "k=b"},
	} {
		s.put("k=stale")
		txn := s.begin(kv.Serializable)
		s.snapshot(txn)
		s.ok(txn.Mutate(c.m, []byte("k"), []byte(c.operand)))
		if c.stored == "" {
			s.put("k")
		} else {
			s.put("k=" + c.stored)
		}
		s.commit(txn)
		if got := s.dump(s.now()); got != c.want {
			s.Errorf("case %d: got %q, want %q", i, got, c.want)
		}
	}
}

func testVersionstamps(s store) {
	const room = "0123456789"
	txn := s.begin(kv.ReadCommitted)
	s.ok(txn.SetStampedKey([]byte("log"+room+"a"), 3, []byte("1")))
	s.ok(txn.SetStampedValue([]byte("last"), []byte("v"+room), 1))
	s.write(txn, "logz=2") // after the key once it is stamped, but before it until then
	stamp := string(binary.BigEndian.AppendUint64(nil, uint64(s.commit(txn))))
	// The last two bytes order the commits that share a version.
	all := s.dump(s.now())
	stamp += all[len("last=v")+len(stamp):][:2]
	s.equal(all, fmt.Sprintf("last=v%s log%sa=1 logz=2", stamp, stamp))
}

func testHooks(s store) {
	txn := s.write(s.begin(kv.RepeatableRead), "a=plain m=plain")
	s.snapshot(txn)
	txn.BeforeCommit(func() error {
		s.write(txn, "m="+s.drain(s.latest(txn).Scan(between("b", "c"), kv.ScanOptions{})))
		return nil
	})
	var announced kv.Version
	txn.AfterCommit(func(v kv.Version) { announced = v })
	savepoint := txn.Savepoint()
	txn.BeforeCommit(func() error { return errors.New("a hook that was rolled back has run") })
	txn.RollbackTo(savepoint)
	s.put("b=new")
	if v := s.commit(txn); v != announced {
		s.Errorf("AfterCommit got version %d, and Commit returned %d", announced, v)
	}
	s.equal(s.dump(s.now()), "a=plain b=new m=b=new")

	refusal := errors.New("refused")
	txn = s.write(s.begin(kv.ReadCommitted), "a=lost")
	txn.BeforeCommit(func() error { return refusal })
	_, err := txn.Commit()
	s.fails(err, refusal)
	s.put("m")
	s.equal(s.dump(s.now()), "a=plain b=new")
}

func (s store) latest(txn *kv.Txn) kv.Snapshot {
	s.Helper()
	snapshot, err := txn.Latest()
	s.ok(err)
	return snapshot
}

// testLargeTransaction has writes of one key lie far apart in the transaction,
// with values on both sides of any block size.
func testLargeTransaction(s store) {
	const rows = 60
	value := func(row, round int) string {
		return strings.Repeat(fmt.Sprint(round), min(row*row*row, s.db.ValueSize))
	}
	txn := s.begin(kv.ReadCommitted)
	for round := range 3 {
		for i := range rows {
			if row := i * 7 % rows; round == 1 {
				s.write(txn, fmt.Sprintf("%02d", row))
			} else {
				s.write(txn, fmt.Sprintf("%02d=%s", row, value(row, round)))
			}
		}
	}
	var want []string
	for row := range rows {
		want = append(want, fmt.Sprintf("%02d=%s", row, value(row, 2)))
	}
	before := s.dump(s.snapshot(txn))
	s.commit(txn)
	if all := strings.Join(want, " "); before != all || s.dump(s.now()) != all {
		s.Error("the rows came back changed")
	}
}
