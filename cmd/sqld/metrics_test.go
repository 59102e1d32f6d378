package main

import (
	"encoding/json"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// logEntries returns the entries of a JSON log that have a message.
func logEntries(t *testing.T, path, message string) (entries []map[string]any) {
	text, err := os.ReadFile(path)
	check(t, err)
	for line := range strings.Lines(string(text)) {
		var entry map[string]any
		if check(t, json.Unmarshal([]byte(line), &entry)); entry["msg"] == message {
			entries = append(entries, entry)
		}
	}
	return entries
}

func TestLogAndMetrics(t *testing.T) {
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	check(t, err)
	defer log.Close()
	port, _ := launchLogging(t, log, "", "--data", t.TempDir(), "--log-format", "json", "--slow-query", "1h", "--metrics", "127.0.0.1:0")
	conn, err := dial(t, port, "")
	check(t, err)
	for _, statement := range []string{
		"CREATE ROLE quick", "SET log_min_duration_statement = 0", "CREATE ROLE \"a\nb\" PASSWORD 'secret'", "BEGIN",
	} {
		_, err = conn.Exec(t.Context(), statement)
		check(t, err)
	}
	if _, err := conn.Exec(t.Context(), "SELECT 1 / $1::int", 0); err == nil {
		t.Fatal("a division by zero succeeded")
	}

	var queries []string
	for _, entry := range logEntries(t, log.Name(), "slow statement") {
		queries = append(queries, entry["user"].(string)+": "+entry["query"].(string))
	}
	want := "postgres: SET log_min_duration_statement = 0; postgres: CREATE ROLE \"a\nb\" PASSWORD '?'; postgres: BEGIN; postgres: SELECT 1 / $1::int"
	if got := strings.Join(queries, "; "); got != want {
		t.Errorf("the slow statements are %q, want %q", got, want)
	}

	address := logEntries(t, log.Name(), "serving /metrics and /health")[0]["address"].(string)
	for path, lines := range map[string][]string{
		"/health": {"ok"},
		"/metrics": {
			"sqld_statement_duration_seconds_count 5", `sqld_errors_total{class="22"} 1`,
			`sqld_sessions{state="idle in transaction (aborted)"} 1`, "sqld_conflicts_total 0",
		},
	} {
		response, err := http.Get("http://" + address + path)
		check(t, err)
		body, err := io.ReadAll(response.Body)
		check(t, err)
		response.Body.Close()
		for _, line := range lines {
			if !strings.Contains(string(body), line+"\n") {
				t.Errorf("%s lacks %q:\n%s", path, line, body)
			}
		}
	}
}
