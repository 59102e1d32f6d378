package fdb

import (
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/internal/teststore"
	"github.com/sqld/sqld/test/internal/program"
)

func TestClusterThatDoesNotAnswer(t *testing.T) {
	teststore.NeedFDB(t)
	cluster := startCluster(t, 1)
	cluster.Stop()
	if output := program.Build(t).Fail(t, "--fdb", cluster.File, "--listen", "127.0.0.1:0"); !strings.Contains(output, "does not answer") {
		t.Errorf("the server said: %s", output)
	}
}

func TestMissingLibrary(t *testing.T) {
	file := filepath.Join(t.TempDir(), "fdb.cluster")
	check(t, os.WriteFile(file, nil, 0o600))
	output := program.Build(t).Fail(t, "--fdb", file, "--fdb-library", file+".so", "--listen", "127.0.0.1:0")
	if !strings.Contains(output, "install the package foundationdb-clients") {
		t.Errorf("the server said: %s", output)
	}
}

func startCluster(t *testing.T, processes int) *teststore.Cluster {
	cluster, err := teststore.StartCluster(t.TempDir(), processes)
	check(t, err)
	t.Cleanup(cluster.Stop)
	return cluster
}

func TestDeadServerLeavesNothingBehind(t *testing.T) {
	store, sqld := teststore.NewShared(t), program.Build(t)
	flags := []string{"--fdb", store.ClusterFile, "--fdb-store", store.Name}
	doomed, other := sqld.Serve(t, flags...), connect(t, sqld.Serve(t, flags...).URL("postgres"))
	connect(t, doomed.URL("postgres")).run("CREATE TABLE t (id int)", "SELECT pg_advisory_lock(1)", "BEGIN; ALTER TABLE t ADD v int")
	doomed.Kill()
	other.expect("SELECT pg_try_advisory_lock(1)", "f")
	other.run("SET lock_timeout = '1min'", "SELECT pg_advisory_lock(1)")
	other.expect("INSERT INTO t VALUES (1) RETURNING *", "1")
}

const accounts = 50

// bank is a load of transfers, each of which leaves a row in the ledger.
type bank struct {
	serial  atomic.Int64
	commits [2]atomic.Int64 // by server

	mu                    sync.Mutex
	urls                  [2]string
	acknowledged, refused []int64
	failures              map[string]int
}

func (b *bank) work(ctx context.Context, server int, inOneStatement bool) {
	for ctx.Err() == nil {
		b.mu.Lock()
		url := b.urls[server]
		b.mu.Unlock()
		conn, err := pgx.Connect(ctx, url)
		if err != nil {
			time.Sleep(100 * time.Millisecond)
			continue
		}
		for !conn.IsClosed() && ctx.Err() == nil {
			id := b.serial.Add(1)
			if b.note(id, transfer(conn, id, inOneStatement)) {
				b.commits[server].Add(1)
			}
		}
		_ = conn.Close(context.Background())
	}
}

func transfer(conn *pgx.Conn, id int64, inOneStatement bool) error {
	ctx, from, amount := context.Background(), rand.IntN(accounts-1), 1+rand.IntN(100)
	to := from + 1 + rand.IntN(accounts-from-1)
	statements := []string{
		fmt.Sprintf("UPDATE account SET balance = balance - %d WHERE id = %d", amount, from),
		fmt.Sprintf("UPDATE account SET balance = balance + %d WHERE id = %d", amount, to),
		// Without a key, so that a transfer that was applied twice would show.
		fmt.Sprintf("INSERT INTO ledger VALUES (%d, %d, %d, %d)", id, from, to, amount),
	}
	if inOneStatement {
		_, err := conn.Exec(ctx, strings.Join(statements, ";"))
		return err
	}
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) (err error) {
		for i := 0; i < len(statements) && err == nil; i++ {
			_, err = tx.Exec(ctx, statements[i])
		}
		return err
	})
}

func (b *bank) note(id int64, err error) (committed bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch code := program.SQLState(err); {
	case err == nil:
		b.acknowledged = append(b.acknowledged, id)
		return true
	case code != "" && code != "08007":
		b.refused = append(b.refused, id)
	}
	b.failures[program.SQLState(err)]++
	return false
}

// awaitCommits returns once each of some servers has committed more transfers.
func (b *bank) awaitCommits(t *testing.T, servers ...int) {
	t.Helper()
	for _, server := range servers {
		deadline := time.Now().Add(3 * time.Minute)
		for want := b.commits[server].Load() + 100; b.commits[server].Load() < want; time.Sleep(10 * time.Millisecond) {
			if time.Now().After(deadline) {
				t.Fatalf("server %d has stopped committing", server)
			}
		}
	}
}

// Each process of the cluster is killed in turn, so that every role is lost once, and a server with it.
func TestBankOutlivesKills(t *testing.T) {
	teststore.NeedFDB(t)
	cluster, sqld := startCluster(t, 3), program.Build(t)
	b := &bank{failures: map[string]int{}}
	var servers [2]*program.Server
	serve := func(i int) {
		servers[i] = sqld.Serve(t, "--fdb", cluster.File)
		b.mu.Lock()
		defer b.mu.Unlock()
		b.urls[i] = servers[i].URL("postgres")
	}
	serve(0)
	serve(1)
	connect(t, b.urls[0]).run(fmt.Sprintf(`CREATE TABLE account (id int PRIMARY KEY, balance int);
		CREATE TABLE ledger (id bigint, source int, target int, amount int);
		CREATE INDEX ON ledger USING count ((true));
		INSERT INTO account SELECT generate_series(0, %d), 1000`, accounts-1))

	ctx, stop := context.WithCancel(t.Context())
	var workers sync.WaitGroup
	defer workers.Wait()
	defer stop()
	for i := range 8 {
		workers.Go(func() { b.work(ctx, i%2, i < 4) })
	}
	for process := range 3 {
		b.awaitCommits(t, 0, 1)
		victim := process % 2
		cluster.Kill(process)
		servers[victim].Kill()
		b.awaitCommits(t, 1-victim)
		serve(victim)
		check(t, cluster.Start(process))
		check(t, cluster.AwaitRedundancy())
	}
	b.awaitCommits(t, 0, 1)
	stop()
	workers.Wait()
	t.Logf("%d transfers acknowledged; failures by SQLSTATE: %v", len(b.acknowledged), b.failures)
	b.audit(connect(t, b.urls[0]))
}

func (b *bank) audit(c client) {
	c.expect("SELECT sum(balance) FROM account", fmt.Sprint(accounts*1000))
	c.expect(`SELECT count(*) FROM account a LEFT JOIN (
			SELECT account, sum(change) AS change FROM ledger, LATERAL (VALUES (source, -amount), (target, amount)) v (account, change) GROUP BY 1
		) l ON l.account = a.id WHERE balance <> 1000 + coalesce(change, 0)`, "0")
	c.expect("SELECT count(*) FROM ledger", c.run("SELECT count(DISTINCT id) FROM ledger"))
	var kept, applied int
	check(c.t, c.QueryRow(c.t.Context(), "SELECT count(*) FILTER (WHERE id = ANY($1)), count(*) FILTER (WHERE id = ANY($2)) FROM ledger",
		b.acknowledged, b.refused).Scan(&kept, &applied))
	if kept != len(b.acknowledged) || applied > 0 {
		c.t.Errorf("the ledger has %d of %d acknowledged transfers, and %d that were refused", kept, len(b.acknowledged), applied)
	}
}
