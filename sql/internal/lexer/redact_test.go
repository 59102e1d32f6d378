package lexer

import "testing"

func TestRedact(t *testing.T) {
	for text, want := range map[string]string{
		"ALTER ROLE a\n\tPASSWORD 'it''s secret'":         "ALTER ROLE a PASSWORD '?'",
		`SELECT E'\'secret', U&'secret', "Name", $1, 2.5`: `SELECT '?', '?', "Name", $1, 2.5`,
		"DO $x$ CREATE ROLE a PASSWORD $$secret$$ $x$;":   "DO '?';",
		"/* secret */ SELECT 'sec'\n'ret' -- secret":      "SELECT '?'",
		"SELECT 'secret": "SELECT '?'",
		"SELECT first_column, second_column, third_column4": "SELECT first_column, second_column, ...",
	} {
		if got := Redact(text, 40); got != want {
			t.Errorf("Redact(%q) = %q, want %q", text, got, want)
		}
	}
}
