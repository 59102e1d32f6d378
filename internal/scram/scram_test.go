package scram

import "testing"

func TestVerifierIsKept(t *testing.T) {
	v := NewVerifier("secret")
	if NewVerifier(v) != v || NewVerifier("secret") == v {
		t.Error("a verifier must be kept, and a password salted afresh")
	}
}

func TestPrepare(t *testing.T) {
	for password, want := range map[string]string{"I\u00adX": "IX", "\u2168": "IX", "a\u00a0b": "a b", "\u2168\a": "\u2168\a", "\xff": "\xff"} {
		if got := prepare(password); got != want {
			t.Errorf("%q: got %q, want %q", password, got, want)
		}
	}
}

func FuzzExchange(f *testing.F) {
	v := NewVerifier("secret")
	f.Add("n,,n=,r=abc", "c=biws,r=abc,p=AAAA")
	f.Fuzz(func(t *testing.T, first, final string) {
		e := NewExchange("u", v, nil)
		if _, err := e.First(Mechanism, first); err != nil {
			return
		}
		if _, err := e.Final(final); err == nil {
			t.Error("logged in without the password")
		}
	})
}
