package main

import (
	"fmt"
	"io"
	"time"
)

const progressInterval = 2 * time.Second

// progress tells, now and then, how far a long command has come.
type progress struct {
	w    io.Writer
	last time.Time
}

func newProgress(w io.Writer) *progress { return &progress{w, time.Now()} }

func (p *progress) update(format string, args ...any) {
	if time.Since(p.last) >= progressInterval {
		p.last = time.Now()
		fmt.Fprintf(p.w, format+"\n", args...)
	}
}

// byteCounter counts what is written to it, and reports that after a verb.
type byteCounter struct {
	*progress
	verb  string
	bytes int64
}

func (c *byteCounter) Write(p []byte) (int, error) {
	c.bytes += int64(len(p))
	c.update("%s %s", c.verb, megabytes(c.bytes))
	return len(p), nil
}

func megabytes(n int64) string { return fmt.Sprintf("%.1f MB", float64(n)/(1<<20)) }
