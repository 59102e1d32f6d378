package main

import (
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql"
)

// metrics is the server's sql.Monitor, and serves what it hears over HTTP. No
// label holds text that a client chose, but for the class of an error.
type metrics struct {
	listener   net.Listener
	statements prometheus.Histogram
	failures   *prometheus.CounterVec
}

func listenForMetrics(address string) (*metrics, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("--metrics takes a free host:port, such as 127.0.0.1:9187: %w", err)
	}
	return &metrics{
		listener: listener,
		statements: prometheus.NewHistogram(prometheus.HistogramOpts{
			Name: "sqld_statement_duration_seconds", Help: "How long statements took.",
			Buckets: prometheus.ExponentialBuckets(25e-6, 4, 12),
		}),
		failures: prometheus.NewCounterVec(prometheus.CounterOpts{
			Name: "sqld_errors_total", Help: "Errors sent to clients, by the first two characters of their SQLSTATE.",
		}, []string{"class"}),
	}, nil
}

func (m *metrics) Statement(took time.Duration) { m.statements.Observe(took.Seconds()) }

func (m *metrics) Failure(sqlstate string) {
	m.failures.WithLabelValues(fmt.Sprintf("%.2s", sqlstate)).Inc()
}

// serve answers requests until the result is called.
func (m *metrics) serve(db *kv.DB, cluster *sql.Server, logger *slog.Logger) (stop func()) {
	registry := prometheus.NewRegistry()
	registry.MustRegister(m.statements, m.failures, state{db, cluster},
		collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	routes := http.NewServeMux()
	routes.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}))
	routes.HandleFunc("GET /health", func(w http.ResponseWriter, _ *http.Request) {
		stats, err := db.Stats()
		if err == nil && stats.RoomBytes == 0 {
			err = kv.ErrDiskFull
		}
		if err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	const timeout = 30 * time.Second
	server := &http.Server{
		Handler: routes, ReadTimeout: timeout, WriteTimeout: timeout,
		ErrorLog: slog.NewLogLogger(logger.Handler(), slog.LevelWarn),
	}
	logger.Info("serving /metrics and /health", "address", m.listener.Addr().String())
	go func() { _ = server.Serve(m.listener) }() // it fails only once it is closed
	return func() { _ = server.Close() }
}

// state collects what is read from the server at each request.
type state struct {
	db      *kv.DB
	cluster *sql.Server
}

func (s state) Describe(out chan<- *prometheus.Desc) { prometheus.DescribeByCollect(s, out) }

func (s state) Collect(out chan<- prometheus.Metric) {
	sessions := prometheus.NewDesc("sqld_sessions", "Sessions, by their state in pg_stat_activity.", []string{"state"}, nil)
	for name, n := range s.cluster.Sessions() {
		out <- prometheus.MustNewConstMetric(sessions, prometheus.GaugeValue, float64(n), name)
	}
	stats, err := s.db.Stats()
	if err != nil {
		return // the server is stopping
	}
	var waiting, oldest int64
	for _, lock := range s.db.Locks() {
		if !lock.Granted {
			waiting++
		}
	}
	if !stats.OldestSnapshot.IsZero() {
		oldest = stats.OldestSnapshot.Unix()
	}
	const counter, gauge = prometheus.CounterValue, prometheus.GaugeValue
	for _, m := range []struct {
		name  string
		kind  prometheus.ValueType
		value int64
		help  string
	}{
		{"lock_waiters", gauge, waiting, "Sessions that wait for a lock."},
		{"commits_total", counter, stats.Commits, "Commits that wrote something."},
		{"conflicts_total", counter, stats.Conflicts, "Commits refused because what they had read was changed."},
		{"cache_hits_total", counter, stats.CacheHits, "Blocks found in the cache."},
		{"cache_misses_total", counter, stats.CacheMisses, "Blocks read from files."},
		{"cache_bytes", gauge, stats.CacheBytes, "Memory taken by cached blocks."},
		{"disk_bytes", gauge, stats.DiskBytes, "The size of the data files."},
		{"disk_room_bytes", gauge, stats.RoomBytes, "How much more can be written before writes are refused."},
		{"compaction_backlog_bytes", gauge, stats.BacklogBytes, "What is yet to be rewritten in the background."},
		{"oldest_snapshot_timestamp_seconds", gauge, oldest, "The last commit that the oldest open snapshot sees, or 0."},
	} {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("sqld_"+m.name, m.help, nil, nil), m.kind, float64(m.value))
	}
}
