package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"strings"

	"github.com/jackc/pgx/v5/pgconn"
)

func declareExport(flags *flag.FlagSet) func(context.Context, invocation) error {
	url := urlFlag(flags)
	return func(ctx context.Context, in invocation) error {
		conn, err := connect(ctx, *url, in.password)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		size := &byteCounter{progress: newProgress(in.stderr), verb: "copied"}
		err = writeOutput(in.args[0], in.stdout, func(w io.Writer) error {
			_, err := conn.CopyTo(ctx, io.MultiWriter(w, size), "COPY sqld.database TO STDOUT")
			return err
		})
		if err == nil {
			fmt.Fprintf(in.stderr, "The export has %s.\n", megabytes(size.bytes))
		}
		return explained(err)
	}
}

func declareImport(flags *flag.FlagSet) func(context.Context, invocation) error {
	url := urlFlag(flags)
	follows := flags.String("follows", "", "The `database` that the new one is to follow. Without it, the new one has a schema of its own.")
	return func(ctx context.Context, in invocation) error {
		name, path := in.args[0], in.args[1]
		file, err := openInput(path)
		if err != nil {
			return err
		}
		defer file.Close()
		conn, err := connect(ctx, *url, in.password)
		if err != nil {
			return err
		}
		defer conn.Close(ctx)
		size := &byteCounter{progress: newProgress(in.stderr), verb: "sent"}
		statement := fmt.Sprintf("COPY sqld.database FROM STDIN (name %s, follows %s)", literal(name), literal(*follows))
		if _, err := conn.CopyFrom(ctx, io.TeeReader(file, size), statement); err != nil {
			return fmt.Errorf("cannot import %s: %w", path, explained(err))
		}
		fmt.Fprintf(in.stderr, "The database %s is ready.\n", name)
		return nil
	}
}

func literal(s string) string {
	return "E'" + strings.NewReplacer(`\`, `\\`, `'`, `''`).Replace(s) + "'"
}

// explained adds the detail and the hint of a server's error to its text.
func explained(err error) error {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok && e.Detail+e.Hint != "" {
		return fmt.Errorf("%w\n%s", err, strings.TrimSpace(e.Detail+" "+e.Hint))
	}
	return err
}
