package spool

import (
	"errors"
	"os"
	"sort"
	"syscall"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	pageBytes = 32 << 10
	pageRows  = 512
	// cachedPages serves a window, which reads at both ends of a frame and between.
	cachedPages = 4
)

// file holds rows in their stored form. The last page stays in memory until it is full.
type file struct {
	columns []*types.Type
	create  func() (kv.TempFile, error)

	handle kv.TempFile // nil until a page is written
	pages  []page
	rows   int

	tail     []byte
	tailPage page

	// cache has the most recently used page first.
	cache [cachedPages]decodedPage
}

// page locates the rows from first, up to but not including end.
type page struct {
	first, end int
	offset     int64
	size       int
}

type decodedPage struct {
	first, end int
	values     []types.Value
}

func (f *file) append(row []types.Value) error {
	for i, t := range f.columns {
		f.tail = t.StoreDelimited(f.tail, row[i])
	}
	f.rows++
	f.tailPage.end, f.tailPage.size = f.rows, len(f.tail)
	if len(f.tail) < pageBytes && f.rows-f.tailPage.first < pageRows {
		return nil
	}
	return f.flush()
}

func (f *file) flush() error {
	if f.handle == nil {
		if f.create == nil {
			f.create = systemFile
		}
		handle, err := f.create()
		if err != nil {
			return fileError(err)
		}
		f.handle = handle
	}
	full := f.tailPage
	if _, err := f.handle.Write(f.tail); err != nil {
		return fileError(err)
	}
	f.pages = append(f.pages, full)
	f.tail, f.tailPage = f.tail[:0], page{first: f.rows, end: f.rows, offset: full.offset + int64(full.size)}
	return nil
}

func systemFile() (kv.TempFile, error) {
	f, err := os.CreateTemp("", "spool")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *file) row(i int) ([]types.Value, error) {
	at := 0
	for at < cachedPages && (i < f.cache[at].first || i >= f.cache[at].end) {
		at++
	}
	if at == cachedPages {
		decoded, err := f.read(i)
		if err != nil {
			return nil, err
		}
		at--
		f.cache[at] = decoded
	}
	found := f.cache[at]
	copy(f.cache[1:at+1], f.cache[:at])
	f.cache[0] = found
	start, width := (i-found.first)*len(f.columns), len(f.columns)
	return found.values[start : start+width : start+width], nil
}

// read decodes the page of row i. Its values share new bytes, never reused.
func (f *file) read(i int) (decodedPage, error) {
	p := f.tailPage
	var data []byte
	if i >= p.first {
		data = append(data, f.tail...)
	} else {
		p = f.pages[sort.Search(len(f.pages), func(n int) bool { return f.pages[n].end > i })]
		data = make([]byte, p.size)
		if _, err := f.handle.ReadAt(data, p.offset); err != nil {
			return decodedPage{}, fileError(err)
		}
	}
	values := make([]types.Value, 0, (p.end-p.first)*len(f.columns))
	for range p.end - p.first {
		for _, t := range f.columns {
			v, rest, err := t.LoadDelimited(data)
			if err != nil {
				return decodedPage{}, err
			}
			values, data = append(values, v), rest
		}
	}
	return decodedPage{first: p.first, end: p.end, values: values}, nil
}

func (f *file) close() {
	if f.handle != nil {
		f.handle.Close()
	}
}

func fileError(err error) error {
	code := pgerror.IOError
	if errors.Is(err, kv.ErrDiskFull) || errors.Is(err, syscall.ENOSPC) {
		code = pgerror.DiskFull
	}
	return pgerror.New(code, "could not use a temporary file: %v", err)
}
