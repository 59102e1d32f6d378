package main

import (
	"bufio"
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"math/big"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// launch runs the command until stop is called, and returns the port that it announces.
func launch(t testing.TB, password string, args ...string) (port string, stop func()) {
	t.Helper()
	return launchLogging(t, os.Stderr, password, args...)
}

func launchLogging(t testing.TB, stderr io.Writer, password string, args ...string) (port string, stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	output, stdout := io.Pipe()
	status := make(chan int, 1)
	go func() {
		defer stdout.Close()
		status <- run(ctx, append(args, "--listen", "127.0.0.1:0", "--cache-size", "16MB"), password, stdout, stderr)
	}()
	stop = sync.OnceFunc(func() {
		if cancel(); <-status != 0 {
			t.Error("the server did not stop cleanly")
		}
	})
	t.Cleanup(stop)
	for lines := bufio.NewScanner(output); lines.Scan(); {
		if _, rest, ok := strings.Cut(lines.Text(), "psql -h 127.0.0.1 -p "); ok {
			return strings.Fields(rest)[0], stop
		}
	}
	t.Fatal("the server did not say how to connect")
	return "", nil
}

func dial(t testing.TB, port, more string) (*pgx.Conn, error) {
	return pgx.Connect(t.Context(), "host=127.0.0.1 user=postgres port="+port+" "+more)
}

func TestDataAndHistoryOutlastARestart(t *testing.T) {
	data := filepath.Join(t.TempDir(), "missing")
	port, stop := launch(t, "", "--data", data)
	conn, err := dial(t, port, "")
	check(t, err)
	_, err = conn.Exec(t.Context(), "CREATE TABLE t (n int); INSERT INTO t VALUES (1)")
	check(t, err)
	var moment string
	check(t, conn.QueryRow(t.Context(), "UPDATE t SET n = 2 RETURNING clock_timestamp()::text").Scan(&moment))
	_, err = conn.Exec(t.Context(), "BEGIN; UPDATE t SET n = 3")
	check(t, err)
	stop()

	port, _ = launch(t, "", "--data", data)
	for options, want := range map[string]int{"": 2, "sqld.as_of='" + moment + "'": 1} {
		conn, err = dial(t, port, options)
		check(t, err)
		var n int
		if check(t, conn.QueryRow(t.Context(), "SELECT n FROM t").Scan(&n)); n != want {
			t.Errorf("with %q: got %d, want %d", options, n, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	used, foreign := t.TempDir(), t.TempDir()
	check(t, os.WriteFile(filepath.Join(foreign, "notes.txt"), nil, 0o600))
	port, _ := launch(t, "", "--data", used)
	stopped, cancel := context.WithCancel(t.Context())
	cancel()
	for want, args := range map[string][]string{
		"is in use by another sqld": {"--data", used},
		"neither empty nor":         {"--data", foreign},
		"choose another with":       {"--listen", "127.0.0.1:" + port},
		"without a password":        {"--listen", ":0"},
		"takes host:port":           {"--listen", "5432"},
		"go together":               {"--tls-key", "key.pem"},
		"needs --tls-cert":          {"--require-tls"},
		"such as 512MB":             {"--cache-size", "lots"},
		"give text or json":         {"--log-format", "xml"},
		"--metrics takes":           {"--metrics", "127.0.0.1:" + port},
		"unexpected argument":       {"start"},
	} {
		var stderr strings.Builder
		args = append([]string{"--data", t.TempDir(), "--listen", "127.0.0.1:0"}, args...)
		if status := run(stopped, args, "", io.Discard, &stderr); status == 0 || !strings.Contains(stderr.String(), want) {
			t.Errorf("%v: status %d and %q, want %q", args, status, stderr.String(), want)
		}
	}
}

func writeCertificate(t *testing.T) (certificate, key string) {
	private, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	check(t, err)
	template := &x509.Certificate{SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour)}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, private.Public(), private)
	check(t, err)
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	check(t, err)
	write := func(kind string, data []byte) string {
		path := filepath.Join(t.TempDir(), "file.pem")
		check(t, os.WriteFile(path, pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: data}), 0o600))
		return path
	}
	return write("CERTIFICATE", signed), write("PRIVATE KEY", encoded)
}

func TestRequiredTLSAndPassword(t *testing.T) {
	certificate, key := writeCertificate(t)
	port, _ := launch(t, "sesame", "--data", t.TempDir(), "--tls-cert", certificate, "--tls-key", key, "--require-tls")
	_, err := dial(t, port, "sslmode=require password=sesame")
	check(t, err)
	for options, code := range map[string]string{"sslmode=disable password=sesame": "28000", "sslmode=require password=barley": "28P01"} {
		_, err := dial(t, port, options)
		if e, ok := errors.AsType[*pgconn.PgError](err); !ok || e.Code != code {
			t.Errorf("%s: got %v, want SQLSTATE %s", options, err, code)
		}
	}
}
