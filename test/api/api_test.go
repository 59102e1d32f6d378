package api

import (
	"flag"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sqld/sqld/test/internal/program"
)

var rewrite = flag.Bool("rewrite", false, "add the new entries to the listings")

func TestExportedNames(t *testing.T) {
	entries, err := exportedNames(os.DirFS("../.."))
	if err != nil {
		t.Fatal(err)
	}
	compare(t, "testdata/go.txt", entries)
}

// In the help, a flag or a command is an indented line, and its description the next.
var (
	helpEntry   = regexp.MustCompile(`(?m)^  (\S.*)\n      (.*)$`)
	helpDefault = regexp.MustCompile(`Default: (\S+)\.$`)
)

func TestFlags(t *testing.T) {
	sqld := program.Build(t)
	var entries []string
	for commands := []string{"sqld"}; len(commands) > 0; commands = commands[1:] {
		help := sqld.Run(t, append(strings.Fields(commands[0])[1:], "--help")...)
		for _, match := range helpEntry.FindAllStringSubmatch(help, -1) {
			switch words := strings.Fields(match[1]); {
			case words[0] == "sqld":
				entries, commands = append(entries, match[1]), append(commands, "sqld "+words[1])
			case strings.HasPrefix(words[0], "--"):
				entry := commands[0] + " " + match[1]
				if value := helpDefault.FindStringSubmatch(match[2]); value != nil {
					entry += " = " + value[1]
				}
				entries = append(entries, entry)
			case len(words) == 1:
				entries = append(entries, "$"+words[0])
			}
		}
	}
	compare(t, "testdata/flags.txt", entries)
}

func compare(t *testing.T, path string, entries []string) {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	promised := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
	for _, line := range missingFrom(entries, promised) {
		t.Errorf("gone or changed: %s", line)
	}
	added := missingFrom(promised, entries)
	if *rewrite && !t.Failed() {
		lines := slices.Compact(slices.Sorted(slices.Values(entries)))
		if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
		return
	}
	for _, line := range added {
		t.Errorf("not listed; hide it, or promise it with -rewrite: %s", line)
	}
}

// missingFrom returns the wanted lines that a list lacks.
func missingFrom(list, wanted []string) []string {
	return slices.DeleteFunc(slices.Clone(wanted), func(line string) bool { return slices.Contains(list, line) })
}
