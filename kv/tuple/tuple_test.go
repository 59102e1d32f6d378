package tuple

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"math"
	"testing"

	"pgregory.net/rapid"
)

func TestEncodingIsFoundationDBs(t *testing.T) {
	for _, c := range []struct {
		got       []byte
		hex, text string
	}{
		{AppendNull(nil), "00", "(null)"},
		{AppendBytes(nil, []byte("a\x00b")), "016100ff6200", `(b"a\x00b")`},
		{AppendString(nil, "a"), "026100", `("a")`},
		{AppendInt(nil, 0), "14", "(0)"},
		{AppendInt(nil, 256), "160100", "(256)"},
		{AppendInt(nil, -1), "13fe", "(-1)"},
		{AppendInt(nil, -256), "12feff", "(-256)"},
		{AppendInt(nil, math.MinInt64), "0c7fffffffffffffff", "(-9223372036854775808)"},
		{AppendUint(nil, math.MaxUint64), "1cffffffffffffffff", "(18446744073709551615)"},
		{AppendFloat(nil, -42), "203dd7ffff", "(-4.2e+01)"},
		{AppendDouble(nil, 1), "21bff0000000000000", "(1e+00)"},
		{AppendBool(AppendBool(nil, false), true), "2627", "(false, true)"},
		{AppendVersionstamp(nil, [12]byte{11: 1}), "33000000000000000000000001", "(@000000000000000000000001)"},
	} {
		if got := hex.EncodeToString(c.got); got != c.hex || Format(c.got) != c.text {
			t.Errorf("got %s %s, want %s %s", got, Format(c.got), c.hex, c.text)
		}
	}
}

// checkCodec draws two values and checks that each decodes, and that their
// keys compare as they do whatever element follows.
func checkCodec[T any](t *testing.T, gen *rapid.Generator[T], encode func([]byte, T) []byte, decode func(Element) T, compare func(a, b T) int) {
	t.Helper()
	rapid.Check(t, func(t *rapid.T) {
		a, b := gen.Draw(t, "a"), gen.Draw(t, "b")
		keyA, keyB := AppendBool(encode(nil, a), true), AppendNull(encode(nil, b))
		e, rest, err := Next(keyA)
		if err != nil || len(rest) != 1 || compare(decode(e), a) != 0 {
			t.Fatalf("%v became %s, %v", a, Format(keyA), err)
		}
		want := compare(a, b)
		if want != 0 && bytes.Compare(keyA, keyB) != want {
			t.Fatalf("%x and %x are out of order", keyA, keyB)
		}
		inRange := bytes.Compare(keyB, e) >= 0 && bytes.Compare(keyB, PrefixEnd(e)) < 0
		if HasPrefix(keyB, e) != inRange || (inRange && want != 0) {
			t.Fatalf("%x is wrongly inside or outside the range of %x", keyB, []byte(e))
		}
	})
}

func TestOrderAndRoundTrip(t *testing.T) {
	checkCodec(t, rapid.Int64(), AppendInt, Element.Int, cmp.Compare[int64])
	checkCodec(t, rapid.Uint64(), AppendUint, Element.Uint, cmp.Compare[uint64])
	checkCodec(t, rapid.Float32(), AppendFloat, Element.Float, cmp.Compare[float32])
	checkCodec(t, rapid.Float64(), AppendDouble, Element.Double, cmp.Compare[float64])
	awkward := rapid.SliceOfN(rapid.SampledFrom([]byte{0, 1, 0xff}), 0, 4)
	checkCodec(t, awkward, AppendBytes, func(e Element) []byte { return e.Data(nil) }, bytes.Compare)
}

func FuzzSplit(f *testing.F) {
	f.Add(AppendInt(AppendString(nil, "a\x00"), -300))
	f.Add([]byte{codeBytes, 0, escape})
	f.Fuzz(func(t *testing.T, b []byte) {
		Format(b)
		elements, err := Split(nil, b)
		if err != nil {
			return
		}
		var joined []byte
		for _, e := range elements {
			joined = append(joined, e...)
		}
		if !bytes.Equal(joined, b) {
			t.Fatalf("%x split into %x", b, joined)
		}
	})
}
