//go:build linux

package operations

import (
	"context"
	"flag"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sqld/sqld/test/internal/program"
)

var (
	soakTime  = flag.Duration("soak", 4*time.Second, "how long TestSoak runs; from 5m on it also demands level resources")
	soakPause = flag.Duration("pause", 30*time.Millisecond, "how long each client of TestSoak rests between its actions")
)

// gauges are what must stay level, with how far each may rise beyond a quarter.
var gauges = []struct {
	name        string
	unit, slack float64
}{
	{"go_goroutines", 1, 2},
	{"process_open_fds", 1, 10},
	{"go_memstats_next_gc_bytes", 1 << 20, 8}, // twice what is alive
	{"process_resident_memory_bytes", 1 << 20, 32},
	{"sqld_disk_bytes", 1 << 20, 64},
}

type soak struct {
	*testing.T
	data    string
	server  *program.Server
	clients []*client
}

// TestSoak kills the server again and again for a third of the time. A leak would
// not show so, and one server therefore has the rest to itself.
func TestSoak(t *testing.T) {
	s := &soak{T: t, data: t.TempDir()}
	for id := range 6 {
		s.clients = append(s.clients, &client{t: t, id: id, random: rand.New(rand.NewPCG(uint64(id), 0))})
	}
	s.start()
	conn := connect(t, s.server)
	tables, database, _ := strings.Cut(bank, "CREATE DATABASE")
	run(t, conn, tables)
	run(t, conn, "CREATE DATABASE"+database)

	kills := max(2, int(*soakTime/3/(10*time.Second)))
	for range kills {
		s.load(*soakTime/3/time.Duration(kills), s.crash)
		s.start()
	}
	const rounds = 12
	levels := make([][]float64, len(gauges))
	for range rounds {
		s.load(*soakTime*2/3/rounds, func() {})
		metrics := s.rest()
		for i, g := range gauges {
			levels[i] = append(levels[i], number(t, metrics, `\n`+g.name+` (\S+)`)/g.unit)
		}
	}
	for i, g := range gauges {
		t.Logf("%s: %.0f", g.name, levels[i])
		// The first third warms the caches.
		if middle, last := slices.Max(levels[i][rounds/3:rounds/3*2]), slices.Min(levels[i][rounds-2:]); *soakTime >= 5*time.Minute && last > middle*1.25+g.slack {
			t.Errorf("%s keeps growing", g.name)
		}
	}
	t.Logf("the last server took %.0f s of processor time", number(t, s.rest(), `\nprocess_cpu_seconds_total (\S+)`))
	s.finish()
}

func (s *soak) start() {
	s.server = sqld.Serve(s.T, "--data", s.data, "--history", "10s", "--metrics", "127.0.0.1:0")
}

// crash kills a server that must have had nothing to complain of.
func (s *soak) crash() {
	if s.server.Kill(); strings.Contains(s.server.Log(), "level=ERROR") {
		s.Error("the server logged an error")
	}
}

// load has the clients work for a time, and calls last while they still do.
func (s *soak) load(d time.Duration, last func()) {
	ctx, stop := context.WithCancel(s.Context())
	var working sync.WaitGroup
	for _, c := range s.clients {
		working.Go(func() { c.work(ctx, s.server.URL("postgres"), *soakPause) })
	}
	defer func() {
		stop()
		if working.Wait(); s.Failed() {
			s.FailNow()
		}
	}()
	for end := time.Now().Add(d); time.Now().Before(end) && !s.Failed(); {
		time.Sleep(10 * time.Millisecond)
	}
	last()
}

// rest returns the metrics once the sessions are gone, which their clients left without a word.
func (s *soak) rest() string {
	for start := time.Now(); time.Since(start) < deadline; time.Sleep(20 * time.Millisecond) {
		metrics, _ := page(s.T, s.server, "/metrics")
		if !slices.ContainsFunc(strings.Split(metrics, "\n"), func(line string) bool {
			return strings.HasPrefix(line, "sqld_sessions{") && !strings.HasSuffix(line, " 0")
		}) {
			return metrics
		}
	}
	s.Fatal("sessions outlast their clients")
	return ""
}

// finish takes a backup under load and crashes, and holds both folders against what the clients know.
func (s *soak) finish() {
	file, restored := filepath.Join(s.TempDir(), "backup"), filepath.Join(s.TempDir(), "restored")
	var before []client
	for _, c := range s.clients {
		before = append(before, *c)
	}
	s.load(*soakTime/100, func() {
		// The load may choose the backup's session to end.
		for err := os.ErrNotExist; err != nil && !s.Failed(); _, err = os.Stat(file) {
			if output, err := sqld.Try("backup", "--url", s.server.URL("postgres"), file); err != nil && !strings.Contains(output, "SQLSTATE 57") {
				s.Error(output)
			}
		}
		s.crash()
	})
	sqld.Run(s.T, "restore", "--data", restored, file)
	var transfers, actions int
	for i, c := range s.clients {
		before[i].sent, transfers, actions = c.sent, transfers+c.acknowledged, actions+c.actions
	}
	s.Logf("%d actions, with %d transfers acknowledged", actions, transfers)

	s.audit(s.data, func(i int) *client { return s.clients[i] })
	s.audit(restored, func(i int) *client { return &before[i] })
}

func (s *soak) audit(data string, known func(int) *client) {
	s.Log(sqld.Run(s.T, "check", "--data", data))
	conn := connect(s.T, sqld.Serve(s.T, "--data", data))
	for i := range s.clients {
		known(i).conn = conn
		check(s.T, known(i).verify(s.Context()))
	}
	for _, invariant := range invariants {
		expect(s.T, conn, true, invariant)
	}
}
