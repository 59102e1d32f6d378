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

var pgbench = suite{
	name: "pgbench",
	load: func(ctx context.Context, url string) error {
		_, err := output(exec.CommandContext(ctx, "pgbench", "--initialize", "--scale=10", url))
		return err
	},
	workloads: []workload{
		builtinScript("select-only", "simple"), builtinScript("select-only", "prepared"),
		builtinScript("tpcb-like", "simple"), builtinScript("tpcb-like", "prepared"),
	},
}

func builtinScript(script, protocol string) workload {
	return workload{script + "-" + protocol, func(ctx context.Context, url string, length time.Duration) (s sample, err error) {
		text, err := output(exec.CommandContext(ctx, "pgbench", "--no-vacuum", "--builtin="+script, "--protocol="+protocol,
			fmt.Sprint("--client=", clients), "--jobs=2", fmt.Sprint("--time=", length.Seconds()), url))
		if err == nil {
			_, figure, _ := strings.Cut(text, "\ntps = ")
			_, err = fmt.Sscan(figure, &s.perSecond)
		}
		return s, err
	}}
}

var sysbench = suite{
	name: "sysbench",
	load: func(ctx context.Context, url string) error {
		_, err := runSysbench(ctx, url, "oltp_common", "prepare")
		return err
	},
	workloads: []workload{oltp("read_only"), oltp("read_write"), oltp("insert")},
}

func oltp(script string) workload {
	return workload{script, func(ctx context.Context, url string, length time.Duration) (s sample, err error) {
		text, err := runSysbench(ctx, url, "oltp_"+script, "--rand-type=uniform", fmt.Sprint("--threads=", clients), fmt.Sprint("--time=", length.Seconds()), "run")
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
	target := []string{script, "--tables=2", "--table-size=200000", "--db-driver=pgsql",
		"--pgsql-user=" + c.User, "--pgsql-db=" + c.Database, "--pgsql-host=" + c.Host, fmt.Sprint("--pgsql-port=", c.Port)}
	return output(exec.CommandContext(ctx, "sysbench", append(target, args...)...))
}
