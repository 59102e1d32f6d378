// Command sqld is a database server that speaks PostgreSQL's protocol and SQL.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGINT, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // a second signal ends the process at once
	os.Exit(run(ctx, os.Args[1:], os.Getenv(passwordVariable), os.Stdout, os.Stderr))
}

// run serves until ctx is done, and returns the exit status.
func run(ctx context.Context, args []string, password string, stdout, stderr io.Writer) int {
	c, err := parseFlags(args, stdout)
	if errors.Is(err, flag.ErrHelp) {
		return 0
	}
	if err != nil {
		fmt.Fprintf(stderr, "sqld: %v\nTry \"sqld --help\".\n", err)
		return 2
	}
	c.password = password
	if err := serve(ctx, c, stdout, stderr); err != nil {
		fmt.Fprintf(stderr, "sqld: %v\n", err)
		return 1
	}
	return 0
}
