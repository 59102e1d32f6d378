package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log/slog"
	"math"
	"strings"

	"github.com/sqld/sqld/kv"
	"github.com/sqld/sqld/kv/pebblekv"
	"github.com/sqld/sqld/sql"
)

func declareCheck(flags *flag.FlagSet) func(context.Context, invocation) error {
	data := flags.String("data", defaultData, "The `folder` to check.")
	return func(ctx context.Context, in invocation) error {
		p := newProgress(in.stderr)
		err := pebblekv.Verify(ctx, *data, func(done, total int64) {
			p.update("read %s of %s", megabytes(done), megabytes(total))
		})
		if errors.Is(err, kv.ErrCorrupt) {
			fmt.Fprintln(in.stdout, err)
			return fmt.Errorf("%s has damaged files, so its rows were not checked; restore a backup", *data)
		}
		if err != nil {
			return openError(*data, err)
		}
		return checkTables(ctx, *data, in, p)
	}
}

func checkTables(ctx context.Context, data string, in invocation, p *progress) (err error) {
	logger := slog.New(slog.NewTextHandler(in.stderr, nil))
	// How much history to keep is for the server to say.
	db, err := pebblekv.Open(data, pebblekv.Options{History: math.MaxInt64, Logger: logger})
	if err != nil {
		return openError(data, err)
	}
	defer func() { err = errors.Join(err, db.Close()) }()
	server, err := sql.Open(ctx, db, sql.Options{Logger: logger})
	if err != nil {
		return fmt.Errorf("cannot read the databases in %s: %w", data, err)
	}
	defer func() { err = errors.Join(err, server.Close()) }()
	var tables, faulty, rows int64
	err = server.Check(ctx, func(t sql.TableCheck) {
		for _, fault := range t.Faults {
			fmt.Fprintf(in.stdout, "%s: %s\n", t.Table, fault)
		}
		if len(t.Unchecked) > 0 {
			fmt.Fprintf(in.stdout, "%s: not checked, as their build has not ended: %s\n", t.Table, strings.Join(t.Unchecked, ", "))
		}
		tables, rows, faulty = tables+1, rows+t.Rows, faulty+int64(min(len(t.Faults), 1))
		p.update("checked %d tables, with %d rows", tables, rows)
	})
	if err != nil {
		return err
	}
	if faulty > 0 {
		return fmt.Errorf("%d of %d tables have faults; REINDEX mends those of an index", faulty, tables)
	}
	fmt.Fprintf(in.stdout, "No faults in %d tables, with %d rows.\n", tables, rows)
	return nil
}
