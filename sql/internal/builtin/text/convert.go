package text

import (
	"github.com/sqld/sqld/sql/internal/charset"
	"github.com/sqld/sqld/sql/internal/fn"
	"github.com/sqld/sqld/sql/internal/pgerror"
	"github.com/sqld/sqld/sql/internal/types"
)

func init() {
	fn.Stable("convert_from(bytea, name) text", fn.Of2(convertFrom))
	fn.Stable("convert_to(text, name) bytea", fn.Of2(convertTo))
	fn.Stable("convert(bytea, name, name) bytea", fn.Of3(func(data, from, to string) ([]byte, error) {
		s, err := convertFrom(data, from)
		if err != nil {
			return nil, err
		}
		return convertTo(s, to)
	}))
	fn.Stable("length(bytea, name) int4", fn.Of2(func(data, from string) (int64, error) {
		s, err := convertFrom(data, from)
		return length(s), err
	}))
	fn.Immutable("to_ascii(text) text", fn.Of1(func(string) (string, error) {
		return "", pgerror.New(pgerror.FeatureNotSupported, "encoding conversion from UTF8 to ASCII not supported")
	}))
	fn.Stable("getdatabaseencoding() name", fn.Env0(func(*types.Env) (string, error) { return charset.UTF8.Name, nil }))
	fn.Stable("pg_encoding_to_char(int4) name", fn.Pure1(func(id int32) string {
		if e := charset.ByID(id); e != nil {
			return e.Name
		}
		return ""
	}))
	fn.Stable("pg_char_to_encoding(name) int4", fn.Pure1(func(name string) int32 {
		if e := charset.Named(name); e != nil {
			return e.ID
		}
		return -1
	}))
}

func convertFrom(data, encoding string) (string, error) {
	e := charset.Named(encoding)
	if e == nil {
		return "", invalidParameter(`invalid source encoding name "%s"`, encoding)
	}
	return e.Decode(data)
}

func convertTo(s, encoding string) ([]byte, error) {
	e := charset.Named(encoding)
	if e == nil {
		return nil, invalidParameter(`invalid destination encoding name "%s"`, encoding)
	}
	return e.Encode([]byte(s), 0)
}
