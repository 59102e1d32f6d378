package main

import (
	"errors"
	"flag"
	"io"
	"log/slog"
)

// logConfig says what the log looks like.
type logConfig struct {
	level slog.Level
	json  bool
}

func (c *logConfig) declare(flags *flag.FlagSet) {
	flags.TextVar(&c.level, "log-level", slog.LevelInfo, "The least `level` that is logged: DEBUG, INFO, WARN or ERROR.")
	flags.Func("log-format", "The `format` of the log: text, as key=value pairs, or json. Default: text.", func(format string) error {
		if c.json = format == "json"; !c.json && format != "text" {
			return errors.New("give text or json")
		}
		return nil
	})
}

func (c *logConfig) newLogger(w io.Writer) *slog.Logger {
	options := &slog.HandlerOptions{Level: c.level}
	if c.json {
		return slog.New(slog.NewJSONHandler(w, options))
	}
	return slog.New(slog.NewTextHandler(w, options))
}
