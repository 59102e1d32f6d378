package main

import (
	"context"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

const clients = 8

func pgbench(scale int) suite {
	return suite{
		name: "pgbench",
		load: func(ctx context.Context, url string) error {
			_, err := output(exec.CommandContext(ctx, "pgbench", "--initialize", fmt.Sprint("--scale=", 10*scale), url))
			return err
		},
		workloads: []workload{
			builtinScript("select-only", "simple"), builtinScript("select-only", "prepared"),
			builtinScript("tpcb-like", "simple"), builtinScript("tpcb-like", "prepared"),
		},
	}
}

func builtinScript(script, protocol string) workload {
	return workload{script + "-" + protocol, func(ctx context.Context, url string, length time.Duration) (s sample, err error) {
		text, err := runPgbench(ctx, url, script, protocol, length)
		if err == nil {
			_, figure, _ := strings.Cut(text, "\ntps = ")
			_, err = fmt.Sscan(figure, &s.perSecond)
		}
		return s, err
	}}
}

func runPgbench(ctx context.Context, url, script, protocol string, length time.Duration, args ...string) (string, error) {
	return output(exec.CommandContext(ctx, "pgbench", append(args, "--no-vacuum", "--builtin="+script, "--protocol="+protocol,
		fmt.Sprint("--client=", clients), "--jobs=2", fmt.Sprint("--time=", int(length.Seconds())), url)...))
}

func sysbench(scale int) suite {
	size := fmt.Sprint("--table-size=", 200_000*scale)
	return suite{
		name: "sysbench",
		load: func(ctx context.Context, url string) error {
			_, err := runSysbench(ctx, url, "oltp_common", size, "prepare")
			return err
		},
		workloads: []workload{oltp("read_only", size), oltp("read_write", size), oltp("insert", size)},
	}
}

func oltp(script, size string) workload {
	return workload{script, func(ctx context.Context, url string, length time.Duration) (s sample, err error) {
		text, err := runSysbench(ctx, url, "oltp_"+script, size, "--rand-type=uniform", fmt.Sprint("--threads=", clients), fmt.Sprint("--time=", length.Seconds()), "run")
		if err == nil {
			var count int
			_, figures, _ := strings.Cut(text, "transactions:")
			_, err = fmt.Sscanf(figures, "%d (%f", &count, &s.perSecond)
		}
		return s, err
	}}
}

func runSysbench(ctx context.Context, url, script string, args ...string) (string, error) {
	c, err := pgconn.ParseConfig(url)
	if err != nil {
		return "", err
	}
	target := []string{script, "--tables=2", "--db-driver=pgsql",
		"--pgsql-user=" + c.User, "--pgsql-db=" + c.Database, "--pgsql-host=" + c.Host, fmt.Sprint("--pgsql-port=", c.Port)}
	return output(exec.CommandContext(ctx, "sysbench", append(target, args...)...))
}
