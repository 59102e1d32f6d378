package pebblekv

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

const tempExtension = ".spill"

func (e *engine) TempFile() (kv.TempFile, error) {
	if e.closed.Load() {
		return nil, kv.ErrClosed
	}
	f, path, err := e.createTemp()
	if err != nil {
		return nil, err
	}
	// Without a name, it goes when it is closed or the process ends.
	if err := e.fs.Remove(path); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (e *engine) createTemp() (vfs.File, string, error) {
	path := e.fs.PathJoin(e.dir, fmt.Sprintf("temp-%d%s", e.tempFiles.Add(1), tempExtension))
	f, err := e.fs.Create(path, vfs.WriteCategoryUnspecified)
	if err != nil {
		return nil, "", err
	}
	return boundedFile{f, &e.space, forGrowth}, path, nil
}

// sweepTempFiles deletes those that an earlier process left.
func (e *engine) sweepTempFiles() error {
	names, err := e.fs.List(e.dir)
	for _, name := range names {
		if strings.HasSuffix(name, tempExtension) {
			err = errors.Join(err, e.fs.Remove(e.fs.PathJoin(e.dir, name)))
		}
	}
	return err
}
