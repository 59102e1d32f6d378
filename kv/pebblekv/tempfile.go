package pebblekv

import (
	"errors"
	"fmt"
	"strings"

	"github.com/cockroachdb/pebble/v2/vfs"

	"github.com/sqld/sqld/kv"
)

const tempExtension = ".spill"

type tempFile struct {
	vfs.File
	fs   vfs.FS
	path string
}

func (f *tempFile) Close() error { return errors.Join(f.File.Close(), f.fs.Remove(f.path)) }

func (e *engine) TempFile() (kv.TempFile, error) {
	if e.closed.Load() {
		return nil, kv.ErrClosed
	}
	f, path, err := e.createTemp()
	if err != nil {
		return nil, err
	}
	return &tempFile{f, e.fs, path}, nil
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
