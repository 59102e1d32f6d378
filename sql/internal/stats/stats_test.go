package stats

import (
	"context"
	"encoding/hex"
	"math"
	"reflect"
	"sync"
	"testing"
	"time"

	_ "github.com/sqld/sqld/sql/internal/builtin/number"
	"github.com/sqld/sqld/sql/internal/catalog"
	"github.com/sqld/sqld/sql/internal/types"
)

var table = &catalog.Relation{Storage: 1, Columns: []*catalog.Column{{ID: 1, Type: types.Int4}, {ID: 2, Type: types.Int4}}}

// series has a unique column, and one that is NULL in a quarter of the rows,
// 0 in half of them, and otherwise one of 25 values.
func series(count int) Rows { return seriesPart(0, count) }

func seriesPart(from, to int) Rows {
	return func(wanted func() bool, visit func([]types.Value) bool) error {
		for i := from; i < to; i++ {
			skewed := [...]types.Value{types.Null, types.NewInt(0), types.NewInt(0), types.NewInt(int64(i % 100))}[i%4]
			var row []types.Value
			if wanted() {
				row = []types.Value{types.NewInt(int64(i)), skewed}
			}
			if !visit(row) {
				break
			}
		}
		return nil
	}
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if math.Abs(got-want) > want/10 {
		t.Errorf("%s is %v, want about %v", what, got, want)
	}
}

// disk has one table, whose rows are a series.
type disk struct {
	mu    sync.Mutex
	rows  int
	cells map[int][]byte
}

func newDisk(rows int) *disk { return &disk{rows: rows, cells: map[int][]byte{}} }

func (d *disk) Rows(context.Context, catalog.OID, *catalog.Relation) Rows { return series(d.rows) }

func (d *disk) Transact(_ context.Context, _ catalog.OID, _ *catalog.Relation, f func(Cells) error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	return f(d)
}

func (d *disk) Get(number int) ([]byte, error) { return d.cells[number], nil }
func (d *disk) HasRows() (bool, error)         { return d.rows > 0, nil }

func (d *disk) Set(number int, value []byte) error {
	d.cells[number] = value
	return nil
}

func open(t *testing.T, d *disk) *Registry {
	g := NewRegistry(d)
	t.Cleanup(g.Close)
	return g
}

func analyzed(t *testing.T, d *disk, rows int) *Registry {
	t.Helper()
	g := open(t, d)
	if err := g.Analyze(1, table, series(rows)); err != nil {
		t.Fatal(err)
	}
	return g
}

// unread fails a test that samples rows.
func unread(t *testing.T) Rows {
	return func(func() bool, func([]types.Value) bool) error {
		t.Error("the rows were sampled")
		return nil
	}
}

func TestEstimates(t *testing.T) {
	checkEstimates(t, analyzed(t, newDisk(100_000), 100_000).Known(1, table))
}

func TestEstimatesFromUnequalParts(t *testing.T) {
	g := open(t, newDisk(100_000))
	if err := g.Analyze(1, table, seriesPart(0, 4000), seriesPart(4000, 4000), seriesPart(4000, 80_000), seriesPart(80_000, 100_000)); err != nil {
		t.Fatal(err)
	}
	checkEstimates(t, g.Known(1, table))
}

func checkEstimates(t *testing.T, s *Table) {
	t.Helper()
	unique, skewed := s.Column(table.Columns[0]), s.Column(table.Columns[1])
	near(t, "the count of rows", s.Rows, 100_000)
	near(t, "the count of unique values", unique.Distinct, 100_000)
	near(t, "their correlation", unique.Correlation, 1)
	near(t, "the share below 30000", unique.Between(End{}, End{Value: types.NewInt(30_000)}), 0.3)
	near(t, "the count of skewed values", skewed.Distinct, 26)
	near(t, "the share of NULL", skewed.Nulls, 0.25)
	near(t, "the share of 0", skewed.Equal(types.NewInt(0)), 0.5)
	near(t, "the share above 0", skewed.Between(End{Value: types.NewInt(0)}, End{}), 0.25)
	near(t, "the share from 0 on", skewed.Between(End{types.NewInt(0), true}, End{}), 0.75)
	near(t, "the share of equal pairs", skewed.Joined(skewed), 0.25)
	if share := skewed.Equal(types.NewInt(4)); share > 0.001 || unique.Skewed() || !skewed.Skewed() {
		t.Errorf("an absent value has the share %v, or the wrong column is skewed", share)
	}
}

func TestKeepsItselfFresh(t *testing.T) {
	d := newDisk(1000)
	g := open(t, d)
	small := g.Of(1, table, series(1000))
	if g.Changed(1, table, Writes{100, 100}); small.Rows != 1000 || g.Of(1, table, unread(t)) != small {
		t.Fatalf("a table of 1000 rows has %v", small.Rows)
	}
	d.rows = 300_000
	if g.Changed(1, table, Writes{298_900, 298_900}); !small.Outdated() {
		t.Fatal("statistics outlived a large change")
	}
	guess := g.Of(1, table, series(d.rows))
	g.sampling.Wait()
	exact := g.Of(1, table, unread(t))
	if guess.Rows != 300_000 || !guess.Outdated() || len(guess.Column(table.Columns[0]).Bounds) > 0 {
		t.Errorf("the guess of %v rows was not refined, or trusted the first keys", guess.Rows)
	}
	near(t, "the share below 150000", exact.Column(table.Columns[0]).Between(End{}, End{Value: types.NewInt(150_000)}), 0.5)

	for range 1000 {
		g.Changed(1, table, Writes{Rows: 100})
	}
	if exact.Outdated() {
		t.Error("small updates did not wait for the keeper")
	}
	if g.round(); !exact.Outdated() {
		t.Error("statistics outlived many small updates")
	}
}

func TestOutlastsRestart(t *testing.T) {
	d := newDisk(20_000)
	g := analyzed(t, d, d.rows)
	before := g.Known(1, table)
	g.Changed(1, table, Writes{3000, 3000})
	g.Close()

	g = open(t, d)
	after := g.Of(1, table, unread(t))
	for _, c := range table.Columns {
		if !reflect.DeepEqual(before.Column(c), after.Column(c)) || after.Rows != before.Rows {
			t.Errorf("column %d came back as %+v", c.ID, after.Column(c))
		}
	}
	g.Changed(1, table, Writes{4000, 4000})
	if g.Changed(1, table, Writes{4000, 4000}); !after.Outdated() {
		t.Error("the writes before the restart were forgotten")
	}
}

func TestSharedByServers(t *testing.T) {
	d := newDisk(5000)
	writer, reader := analyzed(t, d, d.rows), open(t, d)
	writer.round()
	first := reader.Of(1, table, unread(t))
	writer.Changed(1, table, Writes{5000, 5000})
	writer.round()
	if reader.round(); !first.Outdated() {
		t.Fatal("a server did not learn of another's writes")
	}
	reader.Of(1, table, series(10_000))
	reader.round()
	if second := writer.Of(1, table, unread(t)); second.Rows != 10_000 {
		t.Errorf("a server has %v rows from another's sample", second.Rows)
	}
}

func TestStoresNothingWithoutRows(t *testing.T) {
	d := newDisk(0)
	if analyzed(t, d, 5000).Close(); len(d.cells) > 0 {
		t.Error("a table that is dropped, or not committed, has cells")
	}
}

func TestStoredForm(t *testing.T) {
	d, taken := newDisk(1), time.Unix(0, 7)
	c := &Column{typ: types.Int4, Nulls: 0.25, Distinct: 2, Width: 1, Correlation: 1, Common: []Frequency{{types.NewInt(3), 0.5}}, Bounds: []types.Value{types.NewInt(-1)}}
	if err := writeTable(d, &Table{Rows: 4, taken: taken, before: Writes{5, 4}, columns: map[int]*Column{2: c.derive()}}, Writes{6, 3}); err != nil {
		t.Fatal(err)
	}
	for number, want := range map[int]string{
		0: "020c060e0a08" + "0000000000001040",
		2: "020e2e0202" + "000000000000d03f" + "0000000000000040" + "000000000000f03f" + "000000000000f03f" + "0206" + "000000000000e03f" + "0201",
	} {
		if got := hex.EncodeToString(d.cells[number]); got != want {
			t.Errorf("cell %d is %s, want %s", number, got, want)
		}
	}
	data := d.cells[2]
	for size := range data {
		if decodeColumn(data[:size], types.Int4, taken) != nil {
			t.Errorf("the first %d bytes of a column were taken for it", size)
		}
	}
	if decodeColumn(data, types.Int8, taken) != nil || decodeColumn(data, types.Int4, time.Unix(0, 8)) != nil ||
		decodeColumn(append([]byte{4}, data[1:]...), types.Int4, taken) != nil {
		t.Error("a column of another type, sample or version was read")
	}
}
