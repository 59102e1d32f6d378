package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"strings"
)

// command is one of the things that sqld does.
type command struct {
	name, arguments, about string
	// declare adds the command's flags, and returns what runs once they are parsed.
	declare func(*flag.FlagSet) func(context.Context, invocation) error
}

// commands begins with the one that runs when none is named.
var commands = []command{
	{"", "", "sqld is a database server that speaks PostgreSQL's protocol and SQL.", declareServe},
	{"backup", "FILE", "Writes a consistent copy of a running server to FILE, or to the output if that is -.", declareBackup},
	{"restore", "FILE", "Makes a new data folder from the backup in FILE, or in the input if that is -.", declareRestore},
	{"export", "FILE", "Writes the database of the URL, at one snapshot, to FILE, or to the output if that is -.", declareExport},
	{"import", "NAME FILE", "Makes the database NAME, in a running server, from the export in FILE, or in the input if that is -.", declareImport},
	{"check", "", "Verifies the files, rows and indexes of a data folder that is not in use.", declareCheck},
	{"version", "", "Prints the version.", declareVersion},
}

// invocation is what a command gets beside its flags.
type invocation struct {
	args           []string
	password       string
	stdout, stderr io.Writer
}

// usageError is a mistake in the command line.
type usageError struct{ error }

func findCommand(args []string) (_ command, rest []string) {
	for _, c := range commands[1:] {
		if len(args) > 0 && args[0] == c.name {
			return c, args[1:]
		}
	}
	return commands[0], args
}

func (c command) String() string { return strings.TrimSpace("sqld " + c.name) }

func (c command) run(ctx context.Context, in invocation) error {
	flags := flag.NewFlagSet(c.String(), flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	action := c.declare(flags)
	var err error
	if in.args, err = parseFlags(flags, in.args); errors.Is(err, flag.ErrHelp) {
		c.help(in.stdout, flags)
		return nil
	}
	switch wanted := strings.Fields(c.arguments); {
	case err != nil:
		return usageError{err}
	case len(in.args) > len(wanted):
		return usageError{fmt.Errorf("unexpected argument %q", in.args[len(wanted)])}
	case len(in.args) < len(wanted):
		return usageError{fmt.Errorf("%s needs a %s", c.name, wanted[len(in.args)])}
	}
	return action(ctx, in)
}

// parseFlags takes flags before and after the arguments, which it returns. A flag
// that is not given is taken from its environment variable.
func parseFlags(flags *flag.FlagSet, args []string) (rest []string, err error) {
	for {
		if err := flags.Parse(args); err != nil {
			return nil, err
		}
		if flags.NArg() == 0 {
			break
		}
		rest, args = append(rest, flags.Arg(0)), flags.Args()[1:]
	}
	given := map[string]bool{}
	flags.Visit(func(f *flag.Flag) { given[f.Name] = true })
	flags.VisitAll(func(f *flag.Flag) {
		variable := "SQLD_" + strings.ToUpper(strings.ReplaceAll(f.Name, "-", "_"))
		if text := os.Getenv(variable); text != "" && !given[f.Name] && err == nil {
			if err = f.Value.Set(text); err != nil {
				err = fmt.Errorf("invalid value %q for %s: %w", text, variable, err)
			}
		}
	})
	return rest, err
}

const environmentHelp = `
Environment:
  SQLD_DATA, SQLD_CACHE_SIZE and so on
      Each flag has a variable, which counts if the flag is not given.
  ` + passwordVariable + `
      Becomes the password of the role postgres, and every login then needs one.
      Without it, sqld trusts its own machine and listens nowhere else.
`

func (c command) help(w io.Writer, flags *flag.FlagSet) {
	fmt.Fprintf(w, "%s\n\nUsage: %s\n\n", c.about, strings.TrimSpace(c.String()+" [flags] "+c.arguments))
	heading := "Flags:\n"
	flags.VisitAll(func(f *flag.Flag) {
		argument, about := flag.UnquoteUsage(f)
		if f.DefValue != "" && f.DefValue != "false" && f.DefValue != "0s" {
			about += " Default: " + strings.Replace(f.DefValue, "h0m0s", "h", 1) + "."
		}
		fmt.Fprintf(w, "%s  --%s\n      %s\n", heading, strings.TrimSpace(f.Name+" "+strings.ToUpper(argument)), about)
		heading = ""
	})
	if c.name == "" {
		fmt.Fprint(w, "\nOther commands, each with its own --help:\n")
		for _, other := range commands[1:] {
			fmt.Fprintf(w, "  %s\n      %s\n", strings.TrimSpace(other.String()+" "+other.arguments), other.about)
		}
		fmt.Fprint(w, environmentHelp)
	}
}
