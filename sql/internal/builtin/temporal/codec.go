package temporal

import (
	"encoding/binary"
	"fmt"

	"github.com/sqld/sqld/sql/internal/datetime"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	types.Define(types.Date, dateCodec)
	types.Define(types.Time, withPrecision(timeCodec))
	types.Define(types.TimeTZ, withPrecision(timeTZCodec))
	types.Define(types.Timestamp, withPrecision(stamps[0].codec(datetime.ParseTimestamp)))
	types.Define(types.TimestampTZ, withPrecision(stamps[1].codec(datetime.ParseTimestampTZ)))
	types.Define(types.Interval, intervalCodec)
	for _, t := range []*types.Type{types.Date, types.Time, types.TimeTZ, types.Timestamp, types.TimestampTZ, types.Interval} {
		fn.Comparisons(t.Name+"_", t.Name, t.Name)
		fn.Immutable(fmt.Sprintf("%s_cmp(%[1]s, %[1]s) int4", t.Name), fn.Pure2(func(a, b types.Value) int32 { return int32(t.Compare(a, b)) }))
		for name, direction := range map[string]int{"larger": 1, "smaller": -1} {
			fn.Immutable(fmt.Sprintf("%s_%s(%[1]s, %[1]s) %[1]s", t.Name, name), fn.Pure2(func(a, b types.Value) types.Value {
				if t.Compare(a, b)*direction > 0 {
					return a
				}
				return b
			}))
		}
	}
}

var wire = binary.BigEndian

func parser[T fn.Convertible[T]](parse func(*types.Env, string) (T, error)) func(*types.Type, *types.Env, string) (types.Value, error) {
	return func(_ *types.Type, env *types.Env, text string) (types.Value, error) { return result(parse(env, text)) }
}

// receiver reads a binary form of the type's fixed length.
func receiver[T fn.Convertible[T]](read func([]byte) (value T, valid bool)) func(*types.Type, *types.Env, []byte) (types.Value, error) {
	return func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
		if len(data) != int(t.Len) {
			return types.Null, t.InvalidBinary()
		}
		value, valid := read(data)
		if !valid {
			return types.Null, pgerror.New(pgerror.DatetimeFieldOverflow, "%s out of range", t.Name)
		}
		return value.Value(), nil
	}
}

func sendMicros(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	return wire.AppendUint64(dst, uint64(v.Int()))
}

// withPrecision adds the modifier of a type whose first word is microseconds.
func withPrecision(c types.Codec) types.Codec {
	c.ParseMod = func(t *types.Type, args []int32) (int32, error) {
		switch {
		case len(args) != 1:
			return 0, pgerror.New(pgerror.InvalidParameterValue, "invalid type modifier")
		case args[0] < 0:
			return 0, pgerror.New(pgerror.InvalidParameterValue, "%s(%d) precision must not be negative", t.Name, args[0])
		}
		return min(args[0], datetime.MaxPrecision), nil
	}
	c.FormatMod = func(mod int32) string { return fmt.Sprintf("(%d)", mod) }
	c.Fit = func(t *types.Type, v types.Value, _ bool) (types.Value, error) {
		micros, other := v.Words()
		return types.NewWords(uint64(datetime.RoundMicros(int64(micros), int(t.Mod))), other), nil
	}
	return c
}

var dateCodec = types.Codec{
	Layout: types.LayoutInt, Stable: true,
	Parse: parser(datetime.ParseDate),
	Format: func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
		return datetime.Date(v.Int()).Append(dst, env.DateStyle, env.DateOrder)
	},
	Receive: receiver(func(data []byte) (datetime.Date, bool) {
		d := datetime.Date(wire.Uint32(data))
		return d, d.IsValid()
	}),
	Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		return wire.AppendUint32(dst, uint32(v.Int()))
	},
}

func readTime(data []byte) (datetime.Time, bool) {
	return datetime.Time(wire.Uint64(data)), wire.Uint64(data) <= datetime.Day
}

var timeCodec = types.Codec{
	Layout: types.LayoutInt, Stable: true,
	Parse: parser(datetime.ParseTime),
	Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		return datetime.Time(v.Int()).Append(dst)
	},
	Receive: receiver(readTime),
	Send:    sendMicros,
}

func (s stamp) codec(parse func(*types.Env, string) (datetime.Timestamp, error)) types.Codec {
	return types.Codec{
		Layout: types.LayoutInt, Stable: true,
		Parse: parser(parse),
		Format: func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
			return datetime.Timestamp(v.Int()).Append(dst, s.zone(env), env.DateStyle, env.DateOrder)
		},
		Receive: receiver(func(data []byte) (datetime.Timestamp, bool) {
			t := datetime.Timestamp(wire.Uint64(data))
			return t, t.IsValid()
		}),
		Send: sendMicros,
	}
}

var timeTZCodec = types.Codec{
	Stable: true,
	Parse:  parser(datetime.ParseTimeTZ),
	Format: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		return of[datetime.TimeTZ](v).Append(dst)
	},
	// The binary form's offset counts westwards.
	Receive: receiver(func(data []byte) (datetime.TimeTZ, bool) {
		clock, valid := readTime(data)
		offset := -int(int32(wire.Uint32(data[8:])))
		return datetime.TimeTZ{Time: clock, Offset: offset}, valid && max(offset, -offset) <= datetime.MaxOffset
	}),
	Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		t := of[datetime.TimeTZ](v)
		return wire.AppendUint32(wire.AppendUint64(dst, uint64(t.Time)), uint32(-t.Offset))
	},
	Compare: func(_ *types.Type, a, b types.Value) int {
		return of[datetime.TimeTZ](a).Compare(of[datetime.TimeTZ](b))
	},
	AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte {
		t := of[datetime.TimeTZ](v)
		return appendKeys(dst, t.UTC(), -int64(t.Offset))
	},
	Store: func(_ *types.Type, dst []byte, v types.Value) []byte {
		t := of[datetime.TimeTZ](v)
		return binary.AppendVarint(binary.AppendVarint(dst, int64(t.Time)), int64(t.Offset))
	},
	Load: func(t *types.Type, data []byte) (types.Value, error) {
		var n [2]int64
		err := loadVarints(t, data, n[:])
		return datetime.TimeTZ{Time: datetime.Time(n[0]), Offset: int(n[1])}.Value(), err
	},
}

var intervalCodec = types.Codec{
	Stable: true,
	Parse: func(t *types.Type, env *types.Env, text string) (types.Value, error) {
		return result(datetime.ParseInterval(text, t.Mod, env.IntervalStyle))
	},
	Format: func(_ *types.Type, env *types.Env, dst []byte, v types.Value) []byte {
		return of[datetime.Interval](v).Append(dst, env.IntervalStyle)
	},
	Receive: receiver(func(data []byte) (datetime.Interval, bool) {
		return datetime.Interval{Micros: int64(wire.Uint64(data)), Days: int32(wire.Uint32(data[8:])), Months: int32(wire.Uint32(data[12:]))}, true
	}),
	Send: func(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
		i := of[datetime.Interval](v)
		return wire.AppendUint32(wire.AppendUint32(wire.AppendUint64(dst, uint64(i.Micros)), uint32(i.Days)), uint32(i.Months))
	},
	Compare: func(_ *types.Type, a, b types.Value) int {
		return of[datetime.Interval](a).Compare(of[datetime.Interval](b))
	},
	AppendKey: func(_ *types.Type, dst []byte, v types.Value) []byte {
		days, micros := of[datetime.Interval](v).Length()
		return appendKeys(dst, days, micros)
	},
	Store: func(_ *types.Type, dst []byte, v types.Value) []byte {
		i := of[datetime.Interval](v)
		return binary.AppendVarint(binary.AppendVarint(binary.AppendVarint(dst, int64(i.Months)), int64(i.Days)), i.Micros)
	},
	Load: func(t *types.Type, data []byte) (types.Value, error) {
		var n [3]int64
		err := loadVarints(t, data, n[:])
		return datetime.Interval{Months: int32(n[0]), Days: int32(n[1]), Micros: n[2]}.Value(), err
	},
	ParseMod:  func(_ *types.Type, args []int32) (int32, error) { return datetime.IntervalMod(args) },
	FormatMod: datetime.FormatIntervalMod,
	Fit: func(t *types.Type, v types.Value, _ bool) (types.Value, error) {
		return of[datetime.Interval](v).Fit(t.Mod).Value(), nil
	},
}

func appendKeys(dst []byte, first, second int64) []byte {
	return wire.AppendUint64(wire.AppendUint64(dst, uint64(first)^1<<63), uint64(second)^1<<63)
}

func loadVarints(t *types.Type, data []byte, into []int64) error {
	for i := range into {
		var size int
		if into[i], size = binary.Varint(data); size <= 0 {
			return t.Corrupt()
		}
		data = data[size:]
	}
	if len(data) > 0 {
		return t.Corrupt()
	}
	return nil
}
