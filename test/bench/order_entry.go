package main

import (
	"context"
	_ "embed"
	"errors"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
)

//go:embed warehouse.sql
var warehouseSchema string

// The sizes in warehouse.sql.
const warehousesPerScale, districts, customers, surnames, items = 4, 10, 3000, 1000, 100_000

func loadWarehouses(scale int) func(context.Context, string) error {
	schema := strings.ReplaceAll(warehouseSchema, ":warehouses", strconv.Itoa(warehousesPerScale*scale))
	return func(ctx context.Context, url string) error { return execute(ctx, url, strings.Split(schema, ";\n")...) }
}

// orderEntry has the five transactions of TPC-C in their proportions, without
// its pauses. It is no TPC-C result.
func orderEntry(scale int) suite {
	run := func(ctx context.Context, url string, length time.Duration) (sample, error) {
		return runMix(ctx, url, length, warehousesPerScale*scale)
	}
	return suite{name: "orders", load: loadWarehouses(scale), workloads: []workload{{"mix", run}}}
}

var mix = slices.Concat(
	slices.Repeat([]func(*terminal){(*terminal).newOrder}, 45),
	slices.Repeat([]func(*terminal){(*terminal).payment}, 43),
	slices.Repeat([]func(*terminal){(*terminal).orderStatus, (*terminal).delivery, (*terminal).stockLevel}, 4),
)

func runMix(ctx context.Context, url string, length time.Duration, warehouses int) (sample, error) {
	var done atomic.Int64
	var group sync.WaitGroup
	errs, started := make([]error, clients), time.Now()
	for i := range clients {
		group.Go(func() {
			t := &terminal{ctx: ctx, random: rand.New(rand.NewPCG(uint64(i), uint64(started.UnixNano())))}
			if t.conn, t.err = pgx.Connect(ctx, url); t.err == nil {
				defer t.conn.Close(ctx)
			}
			for ; t.err == nil && time.Since(started) < length; done.Add(1) {
				// Each client has warehouses of its own, if there are enough.
				t.w = 1 + (i+clients*t.random.IntN(max(warehouses/clients, 1)))%warehouses
				t.d = t.pick(districts)
				t.run("BEGIN")
				mix[t.random.IntN(len(mix))](t)
				t.run("COMMIT")
			}
			errs[i] = t.err
		})
	}
	group.Wait()
	return sample{perSecond: float64(done.Load()) / time.Since(started).Seconds()}, errors.Join(errs...)
}

// terminal is one client. It does nothing after its first error.
type terminal struct {
	ctx    context.Context
	conn   *pgx.Conn
	random *rand.Rand
	w, d   int
	err    error
}

func (t *terminal) pick(count int) int { return 1 + t.random.IntN(count) }

func (t *terminal) run(sql string, args ...any) {
	if t.err == nil {
		_, t.err = t.conn.Exec(t.ctx, sql, args...)
	}
}

// numbers returns the one integer column of a statement's rows.
func (t *terminal) numbers(sql string, args ...any) (list []int) {
	if t.err == nil {
		rows, _ := t.conn.Query(t.ctx, sql, args...)
		list, t.err = pgx.CollectRows(rows, pgx.RowTo[int])
	}
	return list
}

// customer is found by name more often than by number.
func (t *terminal) customer() int {
	if t.pick(10) > 4 {
		named := t.numbers("SELECT c FROM customer WHERE w = $1 AND d = $2 AND surname = $3 ORDER BY c", t.w, t.d, "name"+strconv.Itoa(t.pick(surnames)-1))
		if len(named) > 0 {
			return named[len(named)/2]
		}
	}
	return t.pick(customers)
}

func (t *terminal) newOrder() {
	c := t.pick(customers)
	t.run("SELECT discount, surname, tax FROM customer JOIN warehouse USING (w) WHERE w = $1 AND d = $2 AND c = $3", t.w, t.d, c)
	for _, o := range t.numbers("UPDATE district SET next_order = next_order + 1 WHERE w = $1 AND d = $2 RETURNING next_order - 1", t.w, t.d) {
		t.run("INSERT INTO orders VALUES ($1, $2, $3, $4, now(), NULL)", t.w, t.d, o, c)
		t.run("INSERT INTO new_order VALUES ($1, $2, $3)", t.w, t.d, o)
		wanted := make([]int, 4+t.pick(11))
		for n := range wanted {
			wanted[n] = t.pick(items)
		}
		slices.Sort(wanted) // so that two orders cannot deadlock
		for n, i := range wanted {
			quantity := t.pick(10)
			t.run(`UPDATE stock SET sold = sold + $3, quantity = quantity - $3 + CASE WHEN quantity < $3 + 10 THEN 91 ELSE 0 END
				WHERE w = $1 AND i = $2`, t.w, i, quantity)
			t.run("INSERT INTO order_line SELECT $1, $2, $3, $4, i, $6, price * $6::int, NULL FROM item WHERE i = $5", t.w, t.d, o, n+1, i, quantity)
		}
	}
}

func (t *terminal) payment() {
	amount, c := t.pick(5000), t.customer()
	t.run("UPDATE warehouse SET ytd = ytd + $2::int WHERE w = $1", t.w, amount)
	t.run("UPDATE district SET ytd = ytd + $3::int WHERE w = $1 AND d = $2", t.w, t.d, amount)
	t.run("UPDATE customer SET balance = balance - $4::int, payments = payments + 1 WHERE w = $1 AND d = $2 AND c = $3", t.w, t.d, c, amount)
	t.run("INSERT INTO history VALUES ($1, $2, $3, now(), $4::int)", t.w, t.d, c, amount)
}

func (t *terminal) orderStatus() {
	c := t.customer()
	t.run("SELECT balance, surname FROM customer WHERE w = $1 AND d = $2 AND c = $3", t.w, t.d, c)
	for _, o := range t.numbers("SELECT o FROM orders WHERE w = $1 AND d = $2 AND c = $3 ORDER BY o DESC LIMIT 1", t.w, t.d, c) {
		t.run("SELECT i, quantity, amount, delivered FROM order_line WHERE w = $1 AND d = $2 AND o = $3", t.w, t.d, o)
	}
}

func (t *terminal) delivery() {
	for d := 1; d <= districts; d++ {
		for _, o := range t.numbers(`DELETE FROM new_order WHERE w = $1 AND d = $2
			AND o = (SELECT min(o) FROM new_order WHERE w = $1 AND d = $2) RETURNING o`, t.w, d) {
			t.run("UPDATE order_line SET delivered = now() WHERE w = $1 AND d = $2 AND o = $3", t.w, d, o)
			for _, c := range t.numbers("UPDATE orders SET carrier = $4 WHERE w = $1 AND d = $2 AND o = $3 RETURNING c", t.w, d, o, t.pick(10)) {
				t.run(`UPDATE customer SET deliveries = deliveries + 1,
					balance = balance + (SELECT sum(amount) FROM order_line WHERE w = $1 AND d = $2 AND o = $3)
					WHERE w = $1 AND d = $2 AND c = $4`, t.w, d, o, c)
			}
		}
	}
}

func (t *terminal) stockLevel() {
	for _, next := range t.numbers("SELECT next_order FROM district WHERE w = $1 AND d = $2", t.w, t.d) {
		t.run(`SELECT count(DISTINCT i) FROM order_line l JOIN stock s USING (w, i)
			WHERE w = $1 AND d = $2 AND o >= $3 - 20 AND o < $3 AND s.quantity < $4`, t.w, t.d, next, 9+t.pick(11))
	}
}
