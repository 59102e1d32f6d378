package main

import (
	"bytes"
	"os"

	"github.com/google/pprof/profile"
)

// trimProfile cuts a CPU profile down to what guides the compiler: the two
// innermost frames of each sample, without addresses or the names of files.
func trimProfile(path string) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	p, err := profile.ParseData(data)
	if err != nil {
		return err
	}
	for _, s := range p.Sample {
		s.Location, s.Label = s.Location[:min(len(s.Location), 2)], nil
	}
	for _, l := range p.Location {
		l.Mapping, l.Address = nil, 0
	}
	for _, f := range p.Function {
		f.Filename = ""
	}
	p.Mapping = nil
	var trimmed bytes.Buffer
	if err := p.Compact().Write(&trimmed); err != nil {
		return err
	}
	return os.WriteFile(path, trimmed.Bytes(), 0o644)
}
