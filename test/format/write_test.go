package format

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sqld/sqld/test/internal/program"
)

var target = flag.String("write", "", "make the files of this folder from its write.sql")

func TestWrite(t *testing.T) {
	if *target == "" {
		t.Skip("needs -write")
	}
	data := filepath.Join(*target, "data")
	if _, err := os.Stat(data); err == nil {
		t.Fatalf("%s has been written already", data)
	}
	script, err := os.ReadFile(filepath.Join(*target, "write.sql"))
	check(t, err)

	// Each part gets a new server, whose start moves the log into a table file.
	sqld := program.Build(t)
	parts := strings.Split(string(script), "\n\\connect ")[1:]
	for i, part := range parts {
		server := sqld.Serve(t, "--data", data, "--history", forever)
		database, transactions, _ := strings.Cut(part, "\n")
		execute(t, server.URL(database), strings.Split(transactions, "\n\n")...)
		if i == len(parts)-1 {
			sqld.Run(t, "backup", "--url", server.URL("postgres"), filepath.Join(*target, "backup"))
			sqld.Run(t, "export", "--url", server.URL("shop"), filepath.Join(*target, "export"))
		}
		server.Stop()
	}
}
