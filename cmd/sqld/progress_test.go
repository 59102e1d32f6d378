package main

import (
	"io"
	"strings"
	"testing"
	"time"
)

func TestProgressIsShownOnceInAWhile(t *testing.T) {
	var shown strings.Builder
	counter := &byteCounter{progress: newProgress(&shown), verb: "copied"}
	for _, since := range []time.Duration{-time.Hour, progressInterval, -time.Hour} {
		counter.last = time.Now().Add(-since)
		_, err := io.WriteString(counter, strings.Repeat("x", 1<<20))
		check(t, err)
	}
	if got, want := shown.String(), "copied 2.0 MB\n"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
