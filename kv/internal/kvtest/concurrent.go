package kvtest

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"time"

	"github.com/sqld/sqld/kv"
)

const (
	workers = 6
	rounds  = 40
)

func number(n int64) []byte { return binary.LittleEndian.AppendUint64(nil, uint64(n)) }

func parseNumber(b []byte) int64 {
	if len(b) == 0 {
		return 0
	}
	return int64(binary.LittleEndian.Uint64(b))
}

// together has each worker commit its rounds, at the three levels, while the
// engine churns. A transaction that must be run again is.
func (s store) together(work func(txn *kv.Txn, rng *rand.Rand) error) {
	var group sync.WaitGroup
	for worker := range workers {
		session, rng := s.session(int32(worker)), rand.New(rand.NewPCG(uint64(worker), 0))
		session.SetDeadlockTimeout(time.Millisecond)
		group.Go(func() {
			for done := 0; done < rounds; {
				txn := session.Begin(kv.Isolation(worker % 3))
				err := work(txn, rng)
				if err == nil {
					_, err = txn.Commit()
				}
				txn.Rollback()
				if err == nil {
					if done++; worker == 0 && done%4 == 0 {
						s.db.Churn()
					}
				} else if !errors.Is(err, kv.ErrDeadlock) && (txn.Isolation() == kv.ReadCommitted || !errors.Is(err, kv.ErrConflict)) {
					s.Error(err)
					return
				}
			}
		})
	}
	group.Wait()
}

func checkTotal(txn *kv.Txn) error {
	snapshot, err := txn.Snapshot()
	if err != nil {
		return err
	}
	it := snapshot.Untracked().Scan(kv.Range{}, kv.ScanOptions{})
	defer it.Close()
	var total int64
	for it.Next() {
		total += parseNumber(it.Value())
	}
	if it.Err() == nil && total != 0 {
		return fmt.Errorf("the accounts sum to %d", total)
	}
	return it.Err()
}

// testTransfers fails on a lost update, and on a commit that shows in part.
func testTransfers(s store) {
	s.together(func(txn *kv.Txn, rng *rand.Rand) error {
		if err := checkTotal(txn); err != nil {
			return err
		}
		amount := rng.Int64N(100)
		for _, change := range []int64{amount, -amount} {
			account := []byte{'a' + byte(rng.IntN(8))}
			balance, _, err := txn.GetForUpdate(s.Context(), account)
			if err == nil {
				err = txn.Set(account, number(parseNumber(balance)+change))
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
	s.ok(checkTotal(s.begin(kv.ReadCommitted)))
}

// testCounters counts in the three ways that need no lock.
func testCounters(s store) {
	increment := func(txn *kv.Txn, view func() (kv.Snapshot, error), key string) error {
		snapshot, err := view()
		if err != nil {
			return err
		}
		value, _, err := snapshot.Get([]byte(key), nil)
		if err != nil {
			return err
		}
		return txn.Set([]byte(key), number(parseNumber(value)+1))
	}
	s.together(func(txn *kv.Txn, _ *rand.Rand) error {
		txn.BeforeCommit(func() error { return increment(txn, txn.Latest, "hook") })
		if txn.Isolation() == kv.Serializable {
			if err := increment(txn, txn.Snapshot, "checked"); err != nil {
				return err
			}
		}
		return txn.Mutate(kv.Add, []byte("atomic"), number(1))
	})
	all := number(workers * rounds)
	s.equal(s.dump(s.now()), fmt.Sprintf("atomic=%s checked=%s hook=%s", all, number(workers/3*rounds), all))
}
