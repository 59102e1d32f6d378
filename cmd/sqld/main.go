package main

import (
	"context"
	"errors"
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

// run carries out a command line, and returns the exit status. A server stops when ctx is done.
func run(ctx context.Context, args []string, password string, stdout, stderr io.Writer) int {
	c, args := findCommand(args)
	err := c.run(ctx, invocation{args, password, stdout, stderr})
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "sqld: %v\n", err)
	if _, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintf(stderr, "Try \"%s --help\".\n", c)
		return 2
	}
	return 1
}
