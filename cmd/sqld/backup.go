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
	"time"

	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"

	"github.com/sqld/sqld/internal/backup"
)

func declareBackup(flags *flag.FlagSet) func(context.Context, invocation) error {
	url := urlFlag(flags)
	return func(ctx context.Context, in invocation) error {
		conn, err := connect(ctx, *url, in.password)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		size := &byteCounter{progress: newProgress(in.stderr), verb: "copied"}
		var moment time.Time
		err = writeOutput(in.args[0], in.stdout, func(w io.Writer) error {
			// Reading what is written proves that it is whole.
			rows := &pieceReader{rows: conn.ExecParams(ctx, "SELECT * FROM sqld.backup()", nil, nil, nil, []int16{pgtype.BinaryFormatCode})}
			version, err := backup.Read(io.TeeReader(rows, io.MultiWriter(w, size)), func(_, _ []byte) error { return nil })
			moment = version.Time()
			return err
		})
		if err == nil {
			fmt.Fprintf(in.stderr, "The backup has %s, and every commit up to %s.\n", megabytes(size.bytes), moment.UTC().Format(time.RFC3339Nano))
		}
		return err
	}
}

// pieceReader reads the rows of one bytea column as a stream.
type pieceReader struct {
	rows  *pgconn.ResultReader
	piece []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	for len(r.piece) == 0 {
		if !r.rows.NextRow() {
			if _, err := r.rows.Close(); err != nil {
				return 0, err
			}
			return 0, io.EOF
		}
		r.piece = r.rows.Values()[0]
	}
	n := copy(p, r.piece)
	r.piece = r.piece[n:]
	return n, nil
}

// writeOutput writes a new file, which appears only once it is whole and synced.
// The path - stands for stdout.
func writeOutput(path string, stdout io.Writer, write func(io.Writer) error) error {
	if path == "-" {
		return write(stdout)
	}
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(err, fmt.Errorf("%s exists already; name a new file", path))
	}
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.partial")
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if err := errors.Join(write(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft.Name(), path); err != nil {
		return err
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
