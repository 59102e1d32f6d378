package uuid

import (
	"cmp"
	"crypto/rand"
	"encoding/binary"
	"encoding/hex"
	"strings"

	"github.com/google/uuid"

	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/types"
)

const ossp = "uuid-ossp"

func init() {
	appendBytes := func(_ *types.Type, dst []byte, v types.Value) []byte {
		id := of(v)
		return append(dst, id[:]...)
	}
	types.Define(types.UUID, types.Codec{
		Parse:  parse,
		Format: format,
		Receive: func(t *types.Type, _ *types.Env, data []byte) (types.Value, error) {
			if len(data) != len(uuid.Nil) {
				return types.Null, t.InvalidBinary()
			}
			return value(uuid.UUID(data)), nil
		},
		Send:      func(t *types.Type, _ *types.Env, dst []byte, v types.Value) []byte { return appendBytes(t, dst, v) },
		AppendKey: appendBytes,
		Compare: func(_ *types.Type, a, b types.Value) int {
			aHigh, aLow := a.Words()
			bHigh, bLow := b.Words()
			return cmp.Or(cmp.Compare(aHigh, bHigh), cmp.Compare(aLow, bLow))
		},
		Store: appendBytes,
		Load: func(t *types.Type, data []byte) (types.Value, error) {
			if len(data) != len(uuid.Nil) {
				return types.Null, t.Corrupt()
			}
			return value(uuid.UUID(data)), nil
		},
	})
	fn.Comparisons("uuid_", "uuid", "uuid")
	fn.Volatile("gen_random_uuid() uuid", generator(uuid.NewRandom)).AlsoIn("pgcrypto")

	fn.Volatile("uuid_generate_v4() uuid", generator(uuid.NewRandom)).In(ossp)
	fn.Volatile("uuid_generate_v1() uuid", generator(uuid.NewUUID)).In(ossp)
	fn.Volatile("uuid_generate_v1mc() uuid", generator(newWithRandomNode)).In(ossp)
	fn.Immutable("uuid_generate_v3(namespace uuid, name text) uuid", named(uuid.NewMD5)).In(ossp)
	fn.Immutable("uuid_generate_v5(namespace uuid, name text) uuid", named(uuid.NewSHA1)).In(ossp)
	for _, known := range []struct {
		name string
		id   uuid.UUID
	}{{"nil", uuid.Nil}, {"ns_dns", uuid.NameSpaceDNS}, {"ns_url", uuid.NameSpaceURL}, {"ns_oid", uuid.NameSpaceOID}, {"ns_x500", uuid.NameSpaceX500}} {
		fn.Immutable("uuid_"+known.name+"() uuid", generator(func() (uuid.UUID, error) { return known.id, nil })).In(ossp)
	}
}

// value holds id inline, as two words.
func value(id uuid.UUID) types.Value {
	return types.NewWords(binary.BigEndian.Uint64(id[:8]), binary.BigEndian.Uint64(id[8:]))
}

func of(v types.Value) (id uuid.UUID) {
	high, low := v.Words()
	binary.BigEndian.PutUint64(id[:8], high)
	binary.BigEndian.PutUint64(id[8:], low)
	return id
}

// parse allows braces around the digits, and a hyphen after any four of them.
func parse(t *types.Type, _ *types.Env, text string) (types.Value, error) {
	var id uuid.UUID
	s, closing := text, ""
	if strings.HasPrefix(s, "{") {
		s, closing = s[1:], "}"
	}
	for i := 0; i < len(id); i += 2 {
		if i > 0 {
			s = strings.TrimPrefix(s, "-")
		}
		if n, _ := hex.Decode(id[i:], []byte(s[:min(len(s), 4)])); n != 2 {
			return types.Null, t.InvalidText(text)
		}
		s = s[4:]
	}
	if s != closing {
		return types.Null, t.InvalidText(text)
	}
	return value(id), nil
}

func format(_ *types.Type, _ *types.Env, dst []byte, v types.Value) []byte {
	id := of(v)
	dst = hex.AppendEncode(dst, id[:4])
	for i := 4; i < 10; i += 2 {
		dst = hex.AppendEncode(append(dst, '-'), id[i:i+2])
	}
	return hex.AppendEncode(append(dst, '-'), id[10:])
}

func generator(next func() (uuid.UUID, error)) fn.Body {
	return fn.Env0(func(*types.Env) (types.Value, error) {
		id, err := next()
		return value(id), err
	})
}

func named(derive func(uuid.UUID, []byte) uuid.UUID) fn.Body {
	return fn.Pure2(func(namespace types.Value, name []byte) types.Value { return value(derive(of(namespace), name)) })
}

// newWithRandomNode has a local multicast address, which no network card has.
func newWithRandomNode() (uuid.UUID, error) {
	id, err := uuid.NewUUID()
	rand.Read(id[10:])
	id[10] |= 3
	return id, err
}
