package main

import (
	"context"
	"flag"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version is set by the linker in a release. Otherwise the Go tool may know it.
var version string

func currentVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

func declareVersion(*flag.FlagSet) func(context.Context, invocation) error {
	return func(_ context.Context, in invocation) error {
		_, err := fmt.Fprintf(in.stdout, "sqld %s, compatible with PostgreSQL 15, built with %s for %s/%s\n",
			currentVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
		return err
	}
}
