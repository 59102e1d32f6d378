package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/sqld/sqld/internal/backup"
	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
)

func declareRestore(flags *flag.FlagSet) func(context.Context, invocation) error {
	data := flags.String("data", defaultData, "The `folder` to make. It must be empty or missing.")
	return func(ctx context.Context, in invocation) error {
		file, err := openInput(in.args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		if used, err := filesIn(*data); err != nil || len(used) > 0 {
			return errors.Join(err, fmt.Errorf("the folder %s is not empty; choose another with --data", *data))
		}
		db, err := pebblekv.Open(*data, pebblekv.Options{CacheSize: 64 << 20})
		if err != nil {
			return openError(*data, err)
		}
		size := &byteCounter{progress: newProgress(in.stderr), verb: "read"}
		version, err := restore(ctx, db, io.TeeReader(file, size), size.progress)
		if err = errors.Join(err, db.Close()); err != nil {
			return errors.Join(fmt.Errorf("cannot restore %s: %w", in.args[0], err), emptyFolder(*data))
		}
		fmt.Fprintf(in.stderr, "%s now has every commit up to %s. Serve it with:\n\n    sqld --data %[1]s\n\n",
			*data, version.Time().UTC().Format(time.RFC3339Nano))
		return nil
	}
}

// restore loads a backup in one transaction, so that a crash leaves no part of it.
func restore(ctx context.Context, db *kv.DB, file io.Reader, p *progress) (kv.Version, error) {
	txn := db.Begin(kv.ReadCommitted)
	defer txn.Rollback()
	version, err := backup.Read(file, func(key, value []byte) error {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		return txn.Set(key, value)
	})
	if err != nil {
		return 0, err
	}
	// The data holds versions, which those of later commits must exceed.
	if ahead := time.Until(version.Time()); ahead > 0 {
		return 0, fmt.Errorf("this machine's clock is %v behind the backup; set it right first", ahead)
	}
	writing := time.AfterFunc(progressInterval, func() { fmt.Fprintln(p.w, "writing the data files") })
	defer writing.Stop()
	_, err = txn.Commit()
	return version, err
}

// openInput opens a file, or stdin for the path -.
func openInput(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	return os.Open(path)
}

// filesIn lists a folder, which may be missing, or the root of a volume.
func filesIn(dir string) ([]os.DirEntry, error) {
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	return slices.DeleteFunc(entries, func(e os.DirEntry) bool { return e.Name() == "lost+found" }), err
}

func emptyFolder(dir string) error {
	entries, err := filesIn(dir)
	for _, e := range entries {
		err = errors.Join(err, os.Remove(filepath.Join(dir, e.Name())))
	}
	return err
}
