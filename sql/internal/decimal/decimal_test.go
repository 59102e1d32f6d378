package decimal

import (
	"math/big"
	"testing"

	"pgregory.net/rapid"
)

// numbers straddle the size at which a coefficient outgrows an int64.
var numbers = rapid.StringMatching(`-?(\d{1,4}|9{17,20}|922337203685477580[6-9]|\d{17,21})(\.\d{1,3}|\.0{16}\d{1,4})?`)

func parseBoth(t *testing.T, text string) (Decimal, *big.Rat) {
	d, err := Parse(text)
	exact, ok := new(big.Rat).SetString(text)
	if err != nil || !ok {
		t.Fatalf("parsing %s: %v", text, err)
	}
	return d, exact
}

func TestArithmeticAgreesWithRationals(t *testing.T) {
	for seed := range 2000 {
		d, x := parseBoth(t, numbers.Example(2*seed))
		e, y := parseBoth(t, numbers.Example(2*seed+1))
		check := func(operator string, got Decimal, exact *big.Rat) {
			// FloatString rounds halves away from zero, as numeric does.
			if want, _ := parseBoth(t, exact.FloatString(got.Scale())); got.String() != want.String() {
				t.Fatalf("%s %s %s: got %s, want %s", d, operator, e, got, want)
			}
		}
		check("+", d.Add(e), new(big.Rat).Add(x, y))
		check("-", d.Sub(e), new(big.Rat).Sub(x, y))
		check("*", d.Mul(e), new(big.Rat).Mul(x, y))
		if quotient, err := d.Div(e); err == nil {
			check("/", quotient, new(big.Rat).Quo(x, y))
		} else if y.Sign() != 0 {
			t.Fatalf("%s / %s: %v", d, e, err)
		}
		var sum Sum
		for _, term := range []Decimal{d, d, e} {
			sum.Add(term)
		}
		check("twice, plus", sum.Total(), new(big.Rat).Add(new(big.Rat).Add(x, x), y))
		if got, want := d.Cmp(e), x.Cmp(y); got != want || Compare(d.Value(), e.Value()) != want {
			t.Fatalf("%s against %s: got %d, want %d", d, e, got, want)
		}
		if loaded, ok := LoadValue(d.Store(nil)); !ok || Of(loaded).String() != d.String() {
			t.Fatalf("%s was loaded as %s", d, Of(loaded))
		}
	}
}

func TestSmallNumbersAllocateNothing(t *testing.T) {
	price, count, buffer := New(1999, 2), FromInt(3), make([]byte, 0, 64)
	allocations := testing.AllocsPerRun(10, func() {
		total := Of(price.Mul(count).Add(price).Round(1).Value())
		if loaded, ok := Load(total.Store(buffer)); !ok || loaded.Cmp(New(800, 1)) != 0 {
			t.Fatalf("got %s, want 80.0", loaded)
		}
	})
	if allocations != 0 {
		t.Errorf("got %v allocations", allocations)
	}
}
