package clients

import (
	"flag"
	"net/url"
	"path"
	"reflect"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sqld/sqld/sql/sqltest"
)

var serverURL = flag.String("url", "", "run on this server instead of an in-memory one")

// newDatabase returns the address of an empty database.
func newDatabase(t *testing.T) *url.URL {
	t.Helper()
	server := *serverURL
	if server == "" {
		server = sqltest.Start(t).URL
	}
	admin, err := pgx.Connect(t.Context(), server)
	check(t, err)
	defer admin.Close(t.Context())
	name := "clients_" + strings.ToLower(strings.TrimPrefix(path.Base(t.Name()), "Test"))
	for _, sql := range []string{"DROP DATABASE IF EXISTS ", "CREATE DATABASE "} {
		_, err = admin.Exec(t.Context(), sql+name)
		check(t, err)
	}
	u, err := url.Parse(server)
	check(t, err)
	u.Path = "/" + name
	return u
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Fatalf("got %+v, want %+v", got, want)
	}
}
