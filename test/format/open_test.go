package format

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/test/internal/program"
	"github.com/sqld/sqld/test/sqllogic"
)

// forever is a history that outlasts the project.
const forever = "1000000h"

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func execute(t *testing.T, url string, transactions ...string) {
	t.Helper()
	conn, err := pgconn.Connect(t.Context(), url)
	check(t, err)
	defer conn.Close(t.Context())
	for _, sql := range transactions {
		if err := conn.Exec(t.Context(), sql).Close(); err != nil {
			t.Fatalf("%s: %v", sql, err)
		}
	}
}

// release is a folder of testdata, and the program that is to read it.
type release struct {
	folder string
	sqld   program.Binary
}

func TestFilesOfEveryFormat(t *testing.T) {
	folders, _ := filepath.Glob("testdata/*")
	if len(folders) == 0 {
		t.Fatal("there are no files to open")
	}
	sqld := program.Build(t)
	for _, folder := range folders {
		r, name := release{folder, sqld}, filepath.Base(folder)
		t.Run(name+"/data", r.openFolder)
		t.Run(name+"/backup", r.restoreBackup)
		t.Run(name+"/export", r.importExport)
	}
}

func (r release) path(name string) string { return filepath.Join(r.folder, name) }

func (r release) openFolder(t *testing.T) {
	data := t.TempDir()
	check(t, os.CopyFS(data, os.DirFS(r.path("data"))))
	r.serve(t, data, func(server *program.Server) {
		r.playCluster(t, server)
		t.Run("history", func(t *testing.T) {
			r.needLaterClock(t)
			r.play(t, server, "postgres", "history.test")
		})
	})
}

func (r release) restoreBackup(t *testing.T) {
	r.needLaterClock(t)
	data := t.TempDir()
	r.sqld.Run(t, "restore", "--data", data, r.path("backup"))
	r.serve(t, data, func(server *program.Server) { r.playCluster(t, server) })
}

func (r release) importExport(t *testing.T) {
	data := t.TempDir()
	server := r.sqld.Serve(t, "--data", data)
	execute(t, server.URL("postgres"), "CREATE ROLE ann; CREATE ROLE clerks ROLE ann")
	r.sqld.Run(t, "import", "--url", server.URL("postgres"), "shop", r.path("export"))
	server.Stop()
	r.serve(t, data, func(server *program.Server) { r.play(t, server, "shop", "shop.test") })
}

// serve checks a folder before and after its use. A check builds each index again, so it fails if any key has a new form.
func (r release) serve(t *testing.T, data string, use func(*program.Server)) {
	r.sqld.Run(t, "check", "--data", data)
	server := r.sqld.Serve(t, "--data", data, "--history", forever)
	use(server)
	server.Stop()
	r.sqld.Run(t, "check", "--data", data)
}

func (r release) playCluster(t *testing.T, server *program.Server) {
	r.play(t, server, "postgres", "cluster.test")
	r.play(t, server, "shop", "shop.test")
	r.play(t, server, "tenant", "tenant.test")
}

func (r release) play(t *testing.T, server *program.Server, database, name string) {
	script, err := os.ReadFile(r.path(name))
	check(t, err)
	config, err := pgconn.ParseConfig(server.URL(database))
	check(t, err)
	result, err := sqllogic.Run(t.Context(), string(script), config)
	for _, miss := range result.Misses {
		t.Errorf("%s, %s", name, miss)
	}
	check(t, err)
}

// needLaterClock skips what sqld refuses on a machine whose clock is behind the files.
func (r release) needLaterClock(t *testing.T) {
	file, err := os.Open(r.path("backup"))
	check(t, err)
	defer file.Close()
	version, err := backup.Read(file, func(_, _ []byte) error { return nil })
	if check(t, err); version.Time().After(time.Now()) {
		t.Skipf("the clock is behind %v", version.Time())
	}
}

func TestFilesOfANewerFormatAreRefused(t *testing.T) {
	sqld, newer := program.Build(t), t.TempDir()
	check(t, os.CopyFS(newer, os.DirFS("testdata/1")))
	for _, name := range []string{"data/FORMAT", "backup", "export"} {
		content, err := os.ReadFile(filepath.Join(newer, name))
		check(t, err)
		check(t, os.WriteFile(filepath.Join(newer, name), []byte(strings.Replace(string(content), " 1\n", " 9\n", 1)), 0o600))
	}
	data, url := filepath.Join(newer, "data"), sqld.Serve(t, "--memory").URL("postgres")
	before := contents(t, data)
	for _, command := range [][]string{
		{"--listen", "127.0.0.1:0", "--data", data},
		{"check", "--data", data},
		{"restore", "--data", t.TempDir(), filepath.Join(newer, "backup")},
		{"import", "--url", url, "shop", filepath.Join(newer, "export")},
	} {
		if output := sqld.Fail(t, command...); !strings.Contains(output, "newer format") {
			t.Errorf("sqld %s: %s", command[0], output)
		}
	}
	if contents(t, data) != before {
		t.Error("the folder has changed")
	}
}

// contents joins the names and the bytes of the files in a folder.
func contents(t *testing.T, folder string) string {
	entries, err := os.ReadDir(folder)
	check(t, err)
	var all []byte
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		check(t, err)
		all = append(append(all, entry.Name()...), content...)
	}
	return string(all)
}
