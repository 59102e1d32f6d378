package fuzz

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/internal/backup"
)

type pair struct{ key, value []byte }

// pairs implements backup.Pairs. It stands on its first, which Next drops.
type pairs []pair

func (p *pairs) Next() bool    { *p = (*p)[min(1, len(*p)):]; return len(*p) > 0 }
func (p *pairs) Key() []byte   { return (*p)[0].key }
func (p *pairs) Value() []byte { return (*p)[0].value }
func (*pairs) Err() error      { return nil }
func (*pairs) Close()          {}

// An export with one pair changed, and checksums that fit, is refused or makes a
// database that can be dropped again.
func FuzzImport(f *testing.F) {
	url, conn := start(f, `CREATE TYPE mood AS ENUM ('ok');
		CREATE TABLE t (id serial PRIMARY KEY, m mood, tags text[] CHECK (id > 0));
		CREATE INDEX ON t USING version (m); INSERT INTO t (m) VALUES ('ok')`)
	var file bytes.Buffer
	_, err := conn.CopyTo(f.Context(), &file, "COPY sqld.database TO STDOUT")
	check(f, err)
	var sound pairs
	_, err = backup.Export.Read(&file, func(key, value []byte) error {
		f.Add(uint8(len(sound)), bytes.Clone(key), bytes.Clone(value))
		sound = append(sound, pair{bytes.Clone(key), bytes.Clone(value)})
		return nil
	})
	check(f, err)
	f.Fuzz(func(t *testing.T, at uint8, key, value []byte) {
		changed := slices.Concat(pairs{{}}, sound)
		changed[1+int(at)%len(sound)] = pair{key, value}
		var file bytes.Buffer
		for source := backup.Export.NewSource(1, &changed); ; {
			piece, err := source.Next()
			if check(t, err); piece == nil {
				break
			}
			file.Write(piece)
		}
		if _, err := conn.CopyFrom(t.Context(), &file, "COPY sqld.database FROM STDIN (name 'imported')"); accepted(t, err) {
			check(t, connect(t, strings.Replace(url, "/postgres?", "/imported?", 1)).Close(t.Context()))
			run(t, conn, "DROP DATABASE imported WITH (FORCE)")
		}
	})
}
