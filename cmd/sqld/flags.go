package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/sqld/sqld/sql"
)

const passwordVariable = "SQLD_PASSWORD"

// config is what the command line and the environment ask for.
type config struct {
	data, listen    string
	history         time.Duration
	cacheSize       size
	maxConnections  int
	tlsCert, tlsKey string
	requireTLS      bool
	password        string
	cpuProfile      string
}

const usage = `sqld is a database server that speaks PostgreSQL's protocol and SQL.

Usage: sqld [flags]

Flags:
%s
Environment:
  ` + passwordVariable + `
      Becomes the password of the role postgres, and every login then needs one.
      Without it, sqld trusts its own machine and listens nowhere else.
`

// parseFlags returns flag.ErrHelp after it has written the help.
func parseFlags(args []string, help io.Writer) (c config, err error) {
	flags := flag.NewFlagSet("sqld", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	flags.StringVar(&c.data, "data", "data", "The `folder` of the databases. An empty or missing one is set up.")
	flags.StringVar(&c.listen, "listen", "127.0.0.1:5432", "The `host:port` to listen on.")
	flags.DurationVar(&c.history, "history", 4*time.Hour, "How long old versions stay readable, for sqld.as_of and sqld.undrop; 0 for not at all.")
	flags.Var(&c.cacheSize, "cache-size", "The `size` of the block cache, such as 512MB. Default: a quarter of the memory.")
	flags.IntVar(&c.maxConnections, "max-connections", sql.DefaultMaxConnections, "The greatest `number` of sessions.")
	flags.StringVar(&c.tlsCert, "tls-cert", "", "The PEM `file` of the server's certificate chain.")
	flags.StringVar(&c.tlsKey, "tls-key", "", "The PEM `file` of its private key.")
	flags.BoolVar(&c.requireTLS, "require-tls", false, "Refuse clients that do not use TLS.")
	flags.StringVar(&c.cpuProfile, "cpu-profile", "", "Write a profile of the whole run to this `file`, for go tool pprof.")
	switch err = flags.Parse(args); {
	case errors.Is(err, flag.ErrHelp):
		fmt.Fprintf(help, usage, describe(flags))
	case err != nil:
	case flags.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case c.data == "":
		err = errors.New("--data needs a folder")
	case c.history < 0:
		err = errors.New("--history cannot be negative")
	case c.maxConnections < 1:
		err = errors.New("--max-connections must be at least 1")
	case (c.tlsCert == "") != (c.tlsKey == ""):
		err = errors.New("--tls-cert and --tls-key go together")
	case c.requireTLS && c.tlsCert == "":
		err = errors.New("--require-tls needs --tls-cert and --tls-key")
	}
	return c, err
}

func describe(flags *flag.FlagSet) string {
	var text strings.Builder
	flags.VisitAll(func(f *flag.Flag) {
		argument, about := flag.UnquoteUsage(f)
		if f.DefValue != "" && f.DefValue != "false" {
			about += " Default: " + strings.Replace(f.DefValue, "h0m0s", "h", 1) + "."
		}
		fmt.Fprintf(&text, "  --%s\n      %s\n", strings.TrimSpace(f.Name+" "+strings.ToUpper(argument)), about)
	})
	return text.String()
}

// size is a number of bytes, written with a unit.
type size int64

func (s *size) String() string {
	if *s == 0 {
		return ""
	}
	return strconv.FormatInt(int64(*s)>>20, 10) + "MB"
}

func (s *size) Set(text string) error {
	for unit, shift := range map[string]int{"MB": 20, "MIB": 20, "GB": 30, "GIB": 30} {
		if digits, ok := strings.CutSuffix(strings.ToUpper(text), unit); ok {
			if n, err := strconv.ParseInt(strings.TrimSpace(digits), 10, 64); err == nil && n > 0 && n <= math.MaxInt64>>shift {
				*s = size(n << shift)
				return nil
			}
		}
	}
	return errors.New("give a whole number of MB or GB, such as 512MB")
}
