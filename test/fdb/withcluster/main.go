package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"github.com/sqld/sqld/internal/teststore"
)

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "withcluster:", err)
		os.Exit(1)
	}
}

func run(command []string) error {
	if len(command) == 0 {
		return errors.New("name a command to run")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	file := os.Getenv("FDB_CLUSTER_FILE")
	if file == "" {
		dir, err := os.MkdirTemp("", "sqld-fdb-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(dir)
		cluster, err := teststore.StartCluster(dir, 1)
		if err != nil {
			return fmt.Errorf("FDB_CLUSTER_FILE names no cluster, and none can be started: %w", err)
		}
		defer cluster.Stop()
		file = cluster.File
	}
	c := exec.CommandContext(ctx, command[0], command[1:]...)
	c.Env, c.Stdout, c.Stderr = append(os.Environ(), teststore.ClusterVariable+"="+file), os.Stdout, os.Stderr
	return c.Run()
}
