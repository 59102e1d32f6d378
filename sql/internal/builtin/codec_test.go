package builtin_test

import (
	"bytes"
	"cmp"
	"fmt"
	"testing"

	"pgregory.net/rapid"

	_ "github.com/sqld/sqld/sql/internal/builtin"
	"github.com/sqld/sqld/sql/internal/collation"
	"github.com/sqld/sqld/sql/internal/types"
)

const (
	decimalText = `-?\d{1,3}(\d{18})?(\.\d{0,3}0?)?(e-?[12]?\d)?|NaN|-?Infinity|-?0`
	stringText  = `[aAbéÉ'" \\,{]{0,4}`
	dateText    = `(1[0-9]{3}|20[0-9]{2})-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])`
	timeText    = `[01]\d:[0-5]\d:[0-5]\d(\.\d{1,6})?`
	zoneText    = `[-+]0\d(:30)?`
	jsonScalar  = `(-?\d(\.[05])?|"[ab]{0,2}"|true|false|null)`
	jsonText    = jsonScalar + `|\[(` + jsonScalar + `(,` + jsonScalar + `)?)?\]|\{"[ab]":` + jsonScalar + `(,"[abc]{1,2}":\[\])?\}`
	operandText = `!?[ab]{1,2}(:\*?[AD]?)?`
)

// texts has a pattern for valid text forms of each type. They are narrow, so
// that equal values and common prefixes come up often.
var texts = map[*types.Type]string{
	types.Bool:        `t|f|yes|off`,
	types.Int2:        `-?\d{1,4}|-32768|32767`,
	types.Int4:        `-?\d{1,9}|-2147483648|2147483647`,
	types.Int8:        `-?\d{1,18}|-9223372036854775808|9223372036854775807`,
	types.Float4:      `-?\d{1,9}(\.\d{0,9})?(e-?[12]?\d)?|NaN|-?Infinity|-?0`,
	types.Float8:      decimalText,
	types.Numeric:     decimalText,
	types.Money:       `-?\$?\d{1,16}(\.\d{0,3})?`,
	types.Text:        stringText,
	types.Varchar:     stringText,
	types.BPChar:      stringText,
	types.Name:        stringText,
	types.CIText:      stringText,
	types.Char:        `[a-c]?|\\[0-3][0-7]{2}`,
	types.Bytea:       `\\x(00|01|ff|5c){0,4}`,
	types.Bit:         `[01]{0,18}`,
	types.Varbit:      `[01]{0,3}|x[0-9a-f]{0,5}`,
	types.UUID:        `[0f]{16}[08][0-9a-f]{15}`,
	types.Inet:        `(0|10|255)(\.(0|1|128)){3}(/[12]?\d)?|(::|::ffff:|a:0:b::)[01a](:f)?(/1?[012]?[0-8])?`,
	types.CIDR:        `(10|128|192)(\.(0|128)){0,3}|a:[0b]::/(32|64|128)`,
	types.MACAddr:     `[08f]0(:[0f][01]){5}`,
	types.MACAddr8:    `[08f]0(:[0f][01]){5}(:00:0[01])?`,
	types.Oid:         `\d{1,9}|4294967295`,
	types.XID:         `\d{1,9}`,
	types.CID:         `\d{1,9}`,
	types.XID8:        `\d{1,19}|18446744073709551615`,
	types.TID:         `\(\d{1,9},\d{1,4}\)`,
	types.LSN:         `[0-9A-F]{1,8}/[0-9A-F]{1,8}`,
	types.RegConfig:   `simple|english|french|-|7`,
	types.TSVector:    `(('a''b'|[ab]{1,2}|\\\\)(:[1-3][AB]?(,[1-3])?)? ){0,3}`,
	types.TSQuery:     `(` + operandText + `((&|\||<->|<2>)(` + operandText + `|\(a<->b\)|\(a\|b\)))?)?`,
	types.Date:        dateText + `( BC)?|-?infinity`,
	types.Time:        timeText + `|24:00:00`,
	types.TimeTZ:      timeText + zoneText,
	types.Timestamp:   dateText + ` ` + timeText + `|-?infinity`,
	types.TimestampTZ: dateText + ` ` + timeText + zoneText + `|-?infinity`,
	types.Interval:    `-?[01] mons -?(0|1|30) days [-+](0|24|720):00:0[01](\.5)?`,
	types.JSON:        jsonText,
	types.JSONB:       jsonText,
	types.Int4Range:   `empty|[\[(](-?[0-3])?,([4-7])?[\])]`,
	types.NumRange:    `empty|[\[(](-?[0-3](\.0)?)?,([4-7])?[\])]`,
}

// eachType checks a property of each type, of arrays of it, and of it in a
// language's collation. Draw gives a value.
func eachType(t *testing.T, property func(t *testing.T, typ *types.Type, draw func() types.Value)) {
	for base, pattern := range texts {
		variants := []*types.Type{base, base.Array()}
		if base.Collatable {
			variants = append(variants, base.WithCollation(collation.New(types.FirstUserOID, "en", collation.ProviderICU, "en")))
		}
		for i, typ := range variants {
			t.Run(fmt.Sprint(base.Name, "/", i), func(t *testing.T) {
				texts, seed := rapid.StringMatching(pattern), 0
				scalar := func() types.Value {
					seed++
					v, err := base.Parse(types.NewEnv(), texts.Example(seed))
					if err != nil {
						t.Fatalf("parsing %q: %v", texts.Example(seed), err)
					}
					return v
				}
				draw := scalar
				if typ.IsArray() {
					draw = func() types.Value {
						return types.NewList([]types.Value{scalar(), scalar(), types.Null}[seed%2:][:seed%3])
					}
				}
				for range 100 {
					property(t, typ, draw)
				}
			})
		}
	}
}

func TestEveryFormReadsBack(t *testing.T) {
	env := types.NewEnv()
	eachType(t, func(t *testing.T, typ *types.Type, draw func() types.Value) {
		v := draw()
		want := typ.Text(env, v)
		for form, trip := range map[string]func() (types.Value, error){
			"text":   func() (types.Value, error) { return typ.Parse(env, want) },
			"binary": func() (types.Value, error) { return typ.Receive(env, typ.Send(env, nil, v)) },
			"stored": func() (types.Value, error) { return typ.Load(typ.Store(nil, v)) },
		} {
			back, err := trip()
			if err != nil {
				t.Fatalf("the %s form of %s: %v", form, want, err)
			}
			if got := typ.Text(env, back); got != want {
				t.Fatalf("the %s form of %s reads back as %s", form, want, got)
			}
		}
	})
}

func TestKeysSortAsValuesDo(t *testing.T) {
	env := types.NewEnv()
	eachType(t, func(t *testing.T, typ *types.Type, draw func() types.Value) {
		if !typ.Ordered() {
			t.Skip("the type has no order")
		}
		a, b := draw(), draw()
		want := cmp.Compare(typ.Compare(a, b), 0)
		plain := bytes.Compare(typ.AppendKey(nil, a), typ.AppendKey(nil, b))
		delimited := bytes.Compare(typ.AppendDelimitedKey(nil, a), typ.AppendDelimitedKey(nil, b))
		if plain != want || delimited != want {
			t.Fatalf("%s and %s compare as %d, but their keys as %d and %d", typ.Text(env, a), typ.Text(env, b), want, plain, delimited)
		}
	})
}

// A damaged binary form may be another value, but then it must be a sound one.
func TestDamagedBinaryIsRefusedOrSound(t *testing.T) {
	env, damage := types.NewEnv(), 0
	eachType(t, func(t *testing.T, typ *types.Type, draw func() types.Value) {
		data := typ.Send(env, nil, draw())
		if damage++; len(data) == 0 {
			return
		}
		if at := damage % len(data); damage%3 == 0 {
			data = data[:at]
		} else {
			data[at] ^= 1 << (damage % 8)
		}
		v, err := typ.Receive(env, data)
		if err != nil {
			return
		}
		if err := types.CheckText(typ.Text(env, v)); err != nil {
			t.Fatalf("%x is accepted, but prints badly: %v", data, err)
		}
		if _, err := typ.Load(typ.Store(nil, v)); err != nil {
			t.Fatalf("%x is accepted, but cannot be stored: %v", data, err)
		}
	})
}
